-- The nutrients are those of 100 g.
CREATE TABLE foods (
    food_id INTEGER PRIMARY KEY, food_group TEXT, name TEXT, kcal INTEGER, protein_g DECIMAL(5, 2), fat_g DECIMAL(5, 2),
    fiber_g DECIMAL(4, 1), sugar_g DECIMAL(5, 2), sat_fat_g DECIMAL(6, 3), sodium_mg INTEGER, calcium_mg INTEGER
);
COPY foods FROM 'foods.csv';
CREATE TABLE stocks AS FROM 'stocks.csv';

CREATE VIEW pantry AS
SELECT * FROM foods
WHERE food_id IN (1009, 1116, 1123, 9040, 11090, 11457, 12061, 15076, 16069, 16114, 20035, 20038);
