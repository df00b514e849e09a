"""The syntaxes that a message may be written in, such as printf, ICU or HTML, whatever file it comes from.

`translating.translate_message` is the way in, and `table.SYNTAXES` lists the syntaxes.
"""
