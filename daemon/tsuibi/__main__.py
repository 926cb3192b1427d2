"""Lets `python -m tsuibi` stand for `tsuibi`."""

from tsuibi.cli import main

raise SystemExit(main())
