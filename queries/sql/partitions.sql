-- Folders such as `year=2024` give a column that the files leave out.
SELECT year, sum(visitors) AS visitors FROM 'visits/*/*.csv' GROUP BY year ORDER BY year;
