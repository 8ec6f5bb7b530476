-- People of the 1994 US census, stored as column groups.
CREATE TABLE people WITH (layout = 'cla') AS SELECT * FROM 'adult.csv';
