-- What one euro cost in four currencies, on each working day of 2014 and 2015. Source: European Central Bank.
CREATE TABLE rates (date DATE, currency TEXT, rate DOUBLE);
COPY rates FROM 'rates.csv';
