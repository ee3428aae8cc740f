SELECT ticker, measure, reason FROM standing_skips($as_of) WHERE replay = $replays ORDER BY ALL
