SELECT predicted_y, ddc, sum(half) FROM ML.PREDICT(MODEL line, (SELECT ddc AS id, * FROM grouped)) GROUP BY ALL
