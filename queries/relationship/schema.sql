-- The two schemas of the GQ-Fast paper, on small random data.

-- PubMed: documents, their terms with frequencies, and their authors.
CREATE TABLE doc (id INTEGER PRIMARY KEY, year INTEGER NOT NULL);
CREATE TABLE term (id INTEGER PRIMARY KEY);
CREATE TABLE author (id INTEGER PRIMARY KEY);
CREATE TABLE dt (
    doc INTEGER NOT NULL REFERENCES doc ENCODING BB,
    term INTEGER NOT NULL REFERENCES term ENCODING BCA,
    fre INTEGER NOT NULL ENCODING HUFFMAN
);
CREATE TABLE da (doc INTEGER NOT NULL REFERENCES doc, author INTEGER NOT NULL REFERENCES author);
COPY doc FROM 'doc.csv';
COPY term FROM 'term.csv';
COPY author FROM 'author.csv';
COPY dt FROM 'dt.csv';
COPY da FROM 'da.csv';

-- SemMedDB: a sentence (sid) states predications (pid), whose arguments (csid) are concepts (cid).
-- These tables declare no keys, so their indexes are made when a query first wants them.
CREATE TABLE cs AS FROM 'cs.csv';
CREATE TABLE pa AS FROM 'pa.csv';
CREATE TABLE sp AS FROM 'sp.csv';
