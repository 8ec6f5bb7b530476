CREATE TABLE flights AS FROM 'flights.csv';
CREATE TABLE airlines AS FROM 'airlines.csv';
