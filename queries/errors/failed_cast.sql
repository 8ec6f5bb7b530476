SELECT word::INTEGER FROM (VALUES ('1'), ('two')) t(word);
