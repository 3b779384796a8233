import pytest


@pytest.fixture
def figure(request):
    """Records a measured figure beside its baseline, for the summary at the end and for the saved JSON."""

    def record(text):
        request.node.user_properties.append(("figure", text))
        request.getfixturevalue("benchmark").extra_info["figure"] = text

    return record


def pytest_terminal_summary(terminalreporter):
    reports = terminalreporter.stats.get("passed", [])
    figures = [text for report in reports for key, text in report.user_properties if key == "figure"]
    if figures:
        terminalreporter.section("figures")
        terminalreporter.write_line("\n".join(figures))
