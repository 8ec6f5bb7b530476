-- Who works long hours? The conditions on each column group are tested once per distinct tuple.
SELECT sex, race, count(*) AS people, avg(hours_per_week) AS hours, count(workclass) AS with_class
FROM people
WHERE education LIKE '%college%' AND education_num > 8 AND (age BETWEEN 30 AND 50 OR age > 60)
GROUP BY sex, race
ORDER BY sex, race;
