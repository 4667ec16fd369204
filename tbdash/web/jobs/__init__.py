"""Slow work, run away from the web workers.

callbacks (Dash) -> manager -> a crew (`local` processes or Celery's, in `broker`) -> work.
They meet only in the `ledger`, which is kept in a `store`: diskcache or Redis.
"""
