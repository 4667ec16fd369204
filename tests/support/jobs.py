"""Background jobs, as a visitor runs them."""

_ENDED = """(name) => ["done", "failed"].includes(
    document.querySelector(`[data-job="${name}"]`)?.dataset.state
)"""


def job_panel(dashboard, name):
    return dashboard.page.locator(f'[data-job="{name}"]')


def start_job(dashboard, name):
    job_panel(dashboard, name).locator("[data-run]").click()


def job_result(dashboard, name, seconds=300):
    """Wait for a job that has started. Gives the locator of its result, or of its warning."""
    dashboard.wait_until(_ENDED, name, seconds)
    dashboard.settle()
    return job_panel(dashboard, name).locator("[data-result]")


def run_job(dashboard, name, seconds=300):
    start_job(dashboard, name)
    return job_result(dashboard, name, seconds)


def attach(dashboard, name, text):
    """Give the tab an attachment, as an upload would."""
    dashboard.page.evaluate(
        """async ([name, text]) => {
            const module = document.querySelector("link[href$='/session.js']").href;
            (await import(module)).attach(name, text);
        }""",
        [name, text],
    )
    return dashboard
