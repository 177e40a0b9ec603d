"""Testing the promise on days that the fit has not seen. Nothing stored is changed."""

from app.service.backtest.records import Protocol
from app.service.backtest.report import report_html
from app.service.backtest.running import backtest

__all__ = ["Protocol", "backtest", "report_html"]
