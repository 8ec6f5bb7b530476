-- A small made-up shop. It has NULLs, a repeated row, a customer with no orders and a product that nobody bought.
CREATE TABLE customers (id INTEGER PRIMARY KEY, name TEXT NOT NULL, country TEXT, city TEXT, since DATE);
CREATE TABLE products (code TEXT PRIMARY KEY, title TEXT, category TEXT, price DECIMAL(7, 2), grams SMALLINT);
CREATE TABLE orders (id BIGINT PRIMARY KEY, customer INTEGER REFERENCES customers, placed TIMESTAMP, paid BOOLEAN);
CREATE TABLE items (
    order_id BIGINT NOT NULL REFERENCES orders,
    product TEXT NOT NULL REFERENCES products,
    quantity INTEGER NOT NULL,
    discount DOUBLE
);
CREATE TABLE nothing (id INTEGER, note TEXT);
COPY customers FROM 'customers.csv';
COPY products FROM 'products.csv';
COPY orders FROM 'orders.csv';
COPY items FROM 'items.csv';
