-- Who earns over $50,000? Two classifiers learn from the training file, on unscaled features, and face the test file.
-- tolerance: 1e-6
CREATE TEMP VIEW facts AS SELECT split, age, education_num, capital_gain, hours_per_week, income FROM people;

CREATE TEMP MODEL logistic OPTIONS (model_type = 'logistic_reg', input_label_cols = ['income'], l2_reg = 1) AS
SELECT * EXCLUDE (split) FROM facts WHERE split = 'train';

CREATE TEMP MODEL svm OPTIONS (model_type = 'l2svm', input_label_cols = ['income'], l2_reg = 1) AS
SELECT * EXCLUDE (split) FROM facts WHERE split = 'train';

SELECT accuracy, log_loss FROM ML.EVALUATE(MODEL logistic, (FROM facts WHERE split = 'test'));

SELECT income, predicted_income, count(*) AS people
FROM ML.PREDICT(MODEL svm, TABLE facts)
WHERE split = 'test'
GROUP BY income, predicted_income
ORDER BY income, predicted_income;
