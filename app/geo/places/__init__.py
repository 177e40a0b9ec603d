"""Finding places by what people type, and by position.

`table` holds the places. `words` folds text, `lexicon` finds the spellings like a word, `index`
joins the two, and `search` ranks the places. `nearby` finds by position, `categories` knows what
kinds of place are called, and `sameness` tells when two places are one. `namesakes` tells apart
those that are not, and `landmarks` keeps the well-known in sight. `addresses` and `corners` work
out places that the table does not hold.
"""
