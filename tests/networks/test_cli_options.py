import typer
from typer.testing import CliRunner

from dmcfit.cli import reading


def test_the_options_parse():
    app = typer.Typer()

    @app.command()
    def show(
        file: reading.NetworkFile,
        min_score: reading.READING["min_score"] = None,
        header: reading.READING["header"] = None,
        skip_lines: reading.READING["skip_lines"] = None,
    ):
        print(file, min_score, header, skip_lines)

    def run(*arguments):
        return CliRunner().invoke(app, arguments).output

    assert run("-") == "- None None None\n"
    assert run("a", "--min-score=7", "--no-header", "--skip-lines=2") == "a 7.0 False 2\n"
