-- The two directions in which people differ the most.
-- tolerance: 1e-6
CREATE TEMP MODEL axes OPTIONS (model_type = 'pca', num_principal_components = 2) AS
SELECT age, education_num, hours_per_week FROM people;

SELECT principal_component_id, feature, numerical_value
FROM ML.PRINCIPAL_COMPONENTS(MODEL axes)
ORDER BY principal_component_id, feature;
