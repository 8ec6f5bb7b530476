-- An integer never wraps.
SELECT i * 4611686018427387904 FROM range(3) t(i);
