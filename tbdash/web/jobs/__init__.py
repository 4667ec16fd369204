"""Background jobs: slow work, run outside the web workers.

A page's jobs arrive through Dash (`callbacks`, `manager`); requests that prove slow, through
`overflow`. Both go to the `queue`, whose backend (`local` processes, or Celery in `broker`) calls
`worker`. All that the two sides share is the job's `record`, in a `store`: diskcache or Redis.
"""
