import typer
from typer.testing import CliRunner

from dmcfit.cli import options, reading


def test_the_options_parse():
    app = typer.Typer()

    @app.command()
    @options.sharing(reading.READING)
    def show(context: typer.Context, file: reading.NetworkFile):
        print(file, *(context.params[name] for name in ("min_score", "header", "skip_lines")))

    def run(*arguments):
        return CliRunner().invoke(app, arguments).output

    assert run("-") == "- None None None\n"
    assert run("a", "--min-score=7", "--no-header", "--skip-lines=2") == "a 7.0 False 2\n"
