-- Made-up river gauges. There are gaps between the days, tied and NULL keys, and a station with only NULLs.
CREATE TABLE readings (id INTEGER PRIMARY KEY, station TEXT NOT NULL, day DATE, level INTEGER, rain DOUBLE, sky TEXT);
COPY readings FROM 'readings.csv';
