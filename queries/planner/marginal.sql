-- The probability of each pair of values of `raining` and `wet`, with the other variables summed out.
SELECT raining, wet, sum(sky.p * rain.p * sprinkler.p * grass.p) AS p
FROM sky JOIN rain USING (cloudy) JOIN sprinkler USING (cloudy) JOIN grass USING (running, raining)
GROUP BY raining, wet
ORDER BY raining, wet;
