-- Ridge regression of the working week, by both strategies. `sex` becomes an indicator for each of its values.
-- tolerance: 1e-6
CREATE TEMP MODEL direct OPTIONS (model_type = 'linear_reg', input_label_cols = ['hours_per_week'], l2_reg = 1) AS
SELECT age, education_num, sex, hours_per_week FROM people WHERE split = 'train';

CREATE TEMP MODEL by_gradient OPTIONS (model_type = 'linear_reg', input_label_cols = ['hours_per_week'], l2_reg = 1,
                                       optimize_strategy = 'conjugate_gradient') AS
SELECT age, education_num, sex, hours_per_week FROM people WHERE split = 'train';

SELECT processed_input, d.weight AS direct, g.weight AS by_gradient
FROM ML.WEIGHTS(MODEL direct) d JOIN ML.WEIGHTS(MODEL by_gradient) g USING (processed_input)
ORDER BY processed_input;

SELECT mean_absolute_error, r2_score FROM ML.EVALUATE(MODEL direct, (FROM people WHERE split = 'test'));
