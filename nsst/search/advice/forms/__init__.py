"""The forms of words, learned from what each word was translated as. No list of words is needed."""
