import pytest

NO_JAVA = "needs Spark, and so Java 17 or later"


def pytest_terminal_summary(terminalreporter):
    if skipped := [report for report in terminalreporter.stats.get("skipped", ()) if NO_JAVA in str(report.longrepr)]:
        message = f"The {len(skipped)} Spark tests were SKIPPED, because there is no Java 17 or later."
        terminalreporter.write_line(message, yellow=True, bold=True)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A module's tests stay in one process. So do all that use Spark, which then starts once, and all on the demo."""
    groups = {item.module: item.module.__name__ for item in items}
    for group, fixtures in (("demo", {"demo"}), ("spark", {"spark", "java", "engine", "engines", "warehouse"})):
        groups |= {item.module: group for item in items if fixtures & set(item.fixturenames)}
    for item in items:
        item.add_marker(pytest.mark.xdist_group(groups[item.module]))
