from sbtool.cli import run

run()
