//! Static coding methods as pure functions: counts in; lengths, partitions, clusters and alphabets out.
