"""`wiring` and `events`: who links to whom, where the links have dates.

Each link is a choice of a partner, so the likelihood is a conditional logit. In `wiring` a pair
can be linked once, and in `events` again and again. The terms are in `terms.py`.

Start with `family.py`, and `estimation.py` for a fit. `log.py` takes the rows, `groups.py` finds
the simultaneous ones, and `schedule.py` puts them in order. `history.py` lists each choice's
candidates, `likelihood.py` maximises, and `coarse.py` corrects for links that share a time.
`regrowth.py` simulates. Each other file answers one question about a fit.
"""
