"""Reads data files into a `Dataset`.

`files` reads a user's file. It asks `formats` which reader applies, and that reader fills a `Table`. `parsed`
caches the result for a large file. `public` loads a data set by its name in `catalogue`, from a copy that
`copies` finds or downloads.
"""
