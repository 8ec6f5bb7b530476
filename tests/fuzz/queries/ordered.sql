SELECT kind, max(ua - mins(ua)), avgs(3, bca) FROM encoded ASSUMING gaps WHERE deltas(bb) > 0 GROUP BY kind
