"""Making a round of records: from WHO's and the UN's files to a fit for every place.

`building` runs it all. The `files` are read into `tables`, which give each place's `evidence`. From
that come its `demography`, `priors` and `targets`, and so a least-squares `problem`. `place` solves
it in one of the `workers`, and the record goes into the round's `folder`.
"""
