-- These read no row. An education's name and number lie in one group, so its tuples and their counts are enough.
SELECT education, count(*) AS people, sum(education_num) AS years
FROM people
WHERE education_num >= 12
GROUP BY education
ORDER BY people DESC, education;

-- With no keys and no conditions, each aggregate takes the counts of its own group.
SELECT count(*) AS people, avg(age) AS age, max(hours_per_week) AS longest_week, count(occupation) AS employed,
       count(DISTINCT native_country) AS countries
FROM people;
