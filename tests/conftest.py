NO_JAVA = "needs Spark, and so Java 17 or later"


def pytest_terminal_summary(terminalreporter):
    if skipped := [report for report in terminalreporter.stats.get("skipped", ()) if NO_JAVA in str(report.longrepr)]:
        message = f"The {len(skipped)} Spark tests were SKIPPED, because there is no Java 17 or later."
        terminalreporter.write_line(message, yellow=True, bold=True)
