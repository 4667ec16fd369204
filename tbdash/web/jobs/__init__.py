"""Slow work, run away from the web workers.

A page's jobs come through `callbacks` and Dash's `manager`; requests that prove slow, through
`overflow`. Both go to a `queue` -> a backend (`local` processes, or Celery's in `broker`)
-> `work`.
They meet only in the `ledger`, which is kept in a `store`: diskcache or Redis.
"""
