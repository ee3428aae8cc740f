-- Each file's latest refusal, unless a file of its name has been loaded since.
SELECT file, arg_max(reason, refused_at) AS reason
FROM refusals AS r ANTI JOIN loads AS l ON l.file = r.file AND loaded_at > refused_at
GROUP BY file ORDER BY file
