"""The answers to the page's desk. The browser keeps the document and the work on it, so a restart loses nothing."""
