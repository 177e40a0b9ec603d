"""Testing the promise on days that the fit has not seen. Nothing stored is changed."""

from app.service.history.backtest.records import Protocol
from app.service.history.backtest.report import report_html
from app.service.history.backtest.running import backtest

__all__ = ["Protocol", "backtest", "report_html"]
