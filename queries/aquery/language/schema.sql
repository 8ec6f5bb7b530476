-- Made-up trades. They are not in time order, two have the same time, and one has no price.
-- `seq` is the place in the file, by which the reference queries break ties.
CREATE TABLE trades (seq INTEGER, sym TEXT, time TIMESTAMP, price DOUBLE, size INTEGER);
COPY trades FROM 'trades.csv';
