SELECT lenght('abc');
