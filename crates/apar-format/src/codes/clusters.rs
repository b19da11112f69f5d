//! The header that says which cluster each context belongs to. The clusters' codes follow it.

use crate::bits::list::{read_list, write_list};
use crate::bits::{BitReader, BitWriter};
use crate::error::{Error, Result, within_limit};
use crate::limits::MAX_CLUSTERS;

const SAME_AS_BEFORE: u64 = 0;
const NEW_CLUSTER: u64 = 1;
const FIRST_OLD_CLUSTER: u64 = 2;

/// Clusters are numbered in the order of their first context.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ClusterMap {
    cluster_of: Vec<u16>,
    clusters: usize,
}

impl ClusterMap {
    /// Renumbers any labels below `labels.len()`. A context that never occurs has none, and joins its
    /// neighbour, which is cheapest to store.
    pub fn from_labels(labels: impl ExactSizeIterator<Item = Option<usize>>) -> Self {
        let mut numbers = vec![None; labels.len()];
        let (mut clusters, mut current) = (0, 0);
        let renumber = |label: Option<usize>| {
            if let Some(label) = label {
                current = *numbers[label].get_or_insert(clusters as u16);
                clusters = clusters.max(usize::from(current) + 1);
            }
            current
        };
        let cluster_of = labels.map(renumber).collect();
        Self { cluster_of, clusters: clusters.max(1) }
    }

    /// Each item is below [`Self::clusters`].
    pub fn cluster_of(&self) -> &[u16] {
        &self.cluster_of
    }

    pub fn clusters(&self) -> usize {
        self.clusters
    }

    /// Writes the map but not the number of contexts, which the reader must know.
    pub fn write(&self, writer: &mut BitWriter) {
        let mut newest = 0;
        let item = |pair: &[u16]| match pair[1] {
            cluster if cluster == pair[0] => SAME_AS_BEFORE,
            cluster if cluster > newest => {
                newest = cluster;
                NEW_CLUSTER
            }
            cluster => FIRST_OLD_CLUSTER + u64::from(cluster),
        };
        write_list(writer, &self.cluster_of.windows(2).map(item).collect::<Vec<_>>());
    }

    /// `contexts` is from 1 to [`MAX_CONTEXTS`].
    pub fn read(reader: &mut BitReader, contexts: usize) -> Result<Self> {
        let mut cluster_of = Vec::with_capacity(contexts);
        cluster_of.push(0);
        let (mut clusters, mut current) = (1, 0);
        for item in read_list(reader, contexts - 1)? {
            match item {
                SAME_AS_BEFORE => {}
                NEW_CLUSTER => (current, clusters) = (clusters, clusters + 1),
                old if old - FIRST_OLD_CLUSTER < clusters => current = old - FIRST_OLD_CLUSTER,
                unseen => {
                    let cluster = unseen - FIRST_OLD_CLUSTER;
                    return Err(Error::corrupt(format!(
                        "a context names cluster {cluster} before it appears"
                    )));
                }
            }
            cluster_of.push(current as u16);
        }
        Ok(Self { cluster_of, clusters: within_limit("the number of clusters", clusters, MAX_CLUSTERS)? })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_are_renumbered_by_first_use_and_come_back() {
        let map =
            ClusterMap::from_labels([None, Some(5), Some(2), None, Some(5), Some(0), Some(2)].into_iter());
        assert_eq!((map.cluster_of(), map.clusters()), (&[0, 0, 1, 1, 0, 2, 1][..], 3));
        let mut writer = BitWriter::new();
        map.write(&mut writer);
        assert_eq!(ClusterMap::read(&mut BitReader::new(&writer.finish()), 7).unwrap(), map);
    }
}
