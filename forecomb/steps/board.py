"""Take methods off the scoreboard, or put them back. Their predictions stay as they are."""

from collections.abc import Collection

from forecomb.errors import ForecombError, suggest
from forecomb.store import boards
from forecomb.store.database import Database


def change_board(database: Database, off: Collection[str], back: Collection[str]) -> None:
    database.check()
    with database.exclusive():
        known = boards.stored_methods(database)
        for method in (*off, *back):
            if method not in known:
                raise ForecombError(
                    f'No prediction is by the method "{method}".',
                    suggest(method, known) if known else "Run `forecomb backtest` first.",
                )
            if method in off and method in back:
                raise ForecombError(
                    f'"{method}" is both to be taken off and put back.', "Name it once."
                )
        already = set(boards.methods_off(database))
        if set(off) - already or set(back) & already:
            boards.change_board(database, set(off) - already, set(back) & already)
