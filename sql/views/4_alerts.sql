-- The latest change for a series and warning stands. One with no date lifts the mute.
CREATE OR REPLACE VIEW mutes AS
SELECT ticker, measure, warning, reason, muted_until, changed_at
FROM mute_changes
QUALIFY change_id = max(change_id) OVER (PARTITION BY ticker, measure, warning)
    AND muted_until >= today();
