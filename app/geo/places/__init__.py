"""Finding places by what people type, and by position.

`table` holds the places. `words` folds text, `lexicon` finds the spellings like a word, `index`
joins the two, and `search` ranks the places. `nearby` finds by position, `categories` knows what
kinds of place are called, and `sameness` tells when two places are one.
"""
