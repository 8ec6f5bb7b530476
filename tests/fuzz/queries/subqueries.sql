SELECT id, (SELECT max(b) FROM next WHERE a < id) FROM kinds k WHERE id NOT IN (SELECT huffman FROM named, encoded e WHERE e.bca = k.rank) OR EXISTS (FROM sdc WHERE x = id)
