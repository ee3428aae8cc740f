"""From every load so far to what is known now.

Stored rows never change. Each load says which of them it holds, and `resolve` works out from that
alone which stand, under which ticker and on which basis. So the path does not matter: a load, a
retraction and a migration all end in the same call.
"""
