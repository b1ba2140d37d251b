import pytest

NO_JAVA = "needs Spark, and so Java 17 or later"


def pytest_terminal_summary(terminalreporter):
    if skipped := [report for report in terminalreporter.stats.get("skipped", ()) if NO_JAVA in str(report.longrepr)]:
        message = f"The {len(skipped)} Spark tests were SKIPPED, because there is no Java 17 or later."
        terminalreporter.write_line(message, yellow=True, bold=True)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A module's tests stay in one process, and all that use Spark or the demo in the same, so each starts once."""
    costly = {"spark", "java", "engine", "engines", "warehouse", "demo"}
    sharing = {item.module for item in items if costly & set(item.fixturenames)}
    for item in items:
        item.add_marker(pytest.mark.xdist_group("shared" if item.module in sharing else item.module.__name__))
