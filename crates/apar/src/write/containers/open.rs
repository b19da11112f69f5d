//! Taking one input apart: its members become contents, and it becomes spans of those.

use std::io::{self, BufReader, Read, Write};
use std::sync::Arc;

use apar_format::limits::MAX_DEFLATE_LEVEL;
use apar_format::{Error, Revision, crc, name};

use super::members::{Container, Member};
use super::recipes::Inflater;
use super::slice::Slice;
use super::spans::{Joined, Store};
use super::stream::{Stream, Surveyor, Wrapping};
use super::zip::Method;
use super::{gzip, is_container, tar, zip};
use crate::level::Level;
use crate::write::catalog::ContentId;
use crate::write::{Loaded, SMALL_FILE_LEN, Writer, guarded, large, read_more};

/// An input may inflate to so many times its size, nested containers included, or else to [`LEAST_ALLOWANCE`].
const MOST_RATIO: u64 = 250;
const LEAST_ALLOWANCE: u64 = 32 << 20;

/// In one input. Each takes memory until the archive ends, and two extents of its container's entry.
const MOST_MEMBERS: usize = 100_000;

/// A gzip or zip file is read twice. Within a deflate stream, that takes a copy in memory, of at most this length.
const LONGEST_HELD: u64 = 64 << 20;

/// Headers and padding are collected into contents of about this length. Longer gaps are contents of their own.
const GLUE_LEN: usize = 4 << 20;
const LONGEST_GLUED: u64 = 256 << 10;

/// Added to the name of a member that is kept as it lies in its container.
const RAW_SUFFIX: &[u8] = b".raw";

pub(super) enum Stop {
    /// It costs only this input.
    Reading(io::Error),
    Writing(Error),
}

impl From<io::Error> for Stop {
    fn from(error: io::Error) -> Self {
        Self::Reading(error)
    }
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Writing(error)
    }
}

type Result<T> = std::result::Result<T, Stop>;

/// How a container will be taken apart.
enum Plan {
    Tar,
    Gzip(Stream),
    Zip(Vec<(zip::Member, Treatment)>),
}

enum Treatment {
    AsItIs,
    Inflated(Stream),
    Raw,
}

/// A file or a member, as it is read from front to back. Only what is read so goes into the archive.
struct Source<'a> {
    name: Arc<[u8]>,
    size: u64,
    reader: &'a mut dyn Read,
    /// The same bytes, if they can be looked at first.
    preview: Option<Slice<'a>>,
    /// How many containers it lies in.
    level: usize,
}

/// A container, as far as it has been read.
struct Assembly<'a> {
    source: Source<'a>,
    offset: u64,
    crc: u32,
    bytes: Joined,
    members: Vec<Member>,
    /// Headers and padding that are not added yet, and the [`Joined`] that will hold them.
    glue: Vec<u8>,
    glue_slot: Option<usize>,
}

impl Read for Assembly<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.source.reader.read(buffer)?;
        (self.offset, self.crc) = (self.offset + len as u64, crc::extend(self.crc, &buffer[..len]));
        Ok(len)
    }
}

impl Assembly<'_> {
    fn left(&self) -> u64 {
        self.source.size - self.offset
    }
}

pub(super) struct Opening<'w, W: Write> {
    writer: &'w mut Writer<W>,
    allowance: u64,
    members_left: usize,
}

impl<'w, W: Write> Opening<'w, W> {
    pub(super) fn new(writer: &'w mut Writer<W>, size: u64) -> Self {
        Self {
            writer,
            allowance: size.saturating_mul(MOST_RATIO).max(LEAST_ALLOWANCE),
            members_left: MOST_MEMBERS,
        }
    }

    /// Nothing if it is no container, or is better left closed.
    pub(super) fn input(&mut self, name: &Arc<[u8]>, whole: Slice) -> Result<Option<Container>> {
        let Some(plan) = self.plan(name, &whole.bytes(0, tar::BLOCK_LEN)?, Some(whole)) else {
            return Ok(None);
        };
        let reader = &mut BufReader::new(whole);
        self.open(
            plan,
            Source { name: name.clone(), size: whole.len, reader, preview: Some(whole), level: 0 },
        )
        .map(Some)
    }

    fn plan(&mut self, name: &[u8], start: &[u8], preview: Option<Slice>) -> Option<Plan> {
        if self.members_left == 0 {
            return None;
        }
        let plan = || match preview {
            _ if tar::is_tar(start) => Some(Plan::Tar),
            Some(file) if zip::is_zip(start) => self.plan_zip(file),
            Some(file) if gzip::is_gzip(start) && self.may_inflate() => {
                self.survey(&gzip::content_name(name), file, Wrapping::Gzip).map(Plan::Gzip)
            }
            _ => None,
        };
        guarded(plan).ok().flatten()
    }

    fn may_inflate(&self) -> bool {
        let settings = self.writer.pipeline.settings;
        settings.level > Level::Fast && settings.revision >= Revision::V1_1
    }

    fn survey(&mut self, name: &[u8], bytes: Slice, wrapping: Wrapping) -> Option<Stream> {
        let Writer { pipeline, containers, .. } = &mut *self.writer;
        let (allowance, tuning) = (&mut self.allowance, &mut containers.tuning);
        Surveyor { settings: pipeline.settings, report: &pipeline.report, allowance, tuning }
            .survey(name, bytes, wrapping)
    }

    fn plan_zip(&mut self, file: Slice) -> Option<Plan> {
        let members = zip::members(file, self.members_left)?;
        let deflated = || members.iter().filter(|member| member.method == Method::Deflated);
        let inflated = deflated().map(|member| member.size).fold(0, u64::saturating_add);
        if deflated().next().is_some() && (!self.may_inflate() || inflated > self.allowance) {
            return None;
        }
        let mut plan = Vec::new();
        for member in members {
            self.writer.pipeline.report.check_cancelled().ok()?;
            let bytes = file.part(member.offset, member.len);
            // What fails its container's checksum is not passed off as a member's content.
            let treatment = match member.method {
                Method::Stored if self.crc_of(bytes) == Some(member.crc) => Treatment::AsItIs,
                Method::Deflated => match self.survey(&member.name, bytes, Wrapping::Bare) {
                    Some(stream) if (stream.size, stream.crc) == (member.size, member.crc) => {
                        Treatment::Inflated(stream)
                    }
                    _ => Treatment::Raw,
                },
                _ => Treatment::Raw,
            };
            plan.push((member, treatment));
        }
        let gains = |(member, treatment): &(zip::Member, Treatment)| {
            member.size > 0 && !matches!(treatment, Treatment::Raw)
        };
        plan.iter().any(gains).then_some(Plan::Zip(plan))
    }

    fn crc_of(&self, bytes: Slice) -> Option<u32> {
        const STEP: usize = 1 << 20;
        (0..bytes.len).step_by(STEP).try_fold(0, |crc, offset| {
            self.writer.pipeline.report.check_cancelled().ok()?;
            Some(crc::extend(crc, &bytes.bytes(offset, STEP).ok()?))
        })
    }

    fn open(&mut self, plan: Plan, source: Source) -> Result<Container> {
        let (offset, crc, bytes, members, glue, glue_slot) = Default::default();
        let whole = &mut Assembly { source, offset, crc, bytes, members, glue, glue_slot };
        let is_tar = matches!(plan, Plan::Tar);
        match plan {
            Plan::Tar => self.open_tar(whole)?,
            Plan::Gzip(stream) => self.add_inflated(whole, None, stream)?,
            Plan::Zip(members) => {
                self.members_left -= members.len();
                for (member, treatment) in members {
                    self.add_gap(whole, member.offset - whole.offset)?;
                    match treatment {
                        Treatment::AsItIs => self.add_stored(whole, &member.name, member.len, true)?,
                        Treatment::Inflated(stream) => {
                            self.add_inflated(whole, Some(&member.name), stream)?
                        }
                        Treatment::Raw => {
                            self.add_stored(whole, &[&member.name, RAW_SUFFIX].concat(), member.len, false)?
                        }
                    }
                }
            }
        }
        self.add_gap(whole, whole.left())?;
        self.end_glue(whole)?;
        let (bytes, members) = (std::mem::take(&mut whole.bytes), std::mem::take(&mut whole.members));
        Ok(Container { joined: self.writer.containers.add_joined(bytes), crc: whole.crc, members, is_tar })
    }

    /// Stops at the first header that makes no sense.
    fn open_tar(&mut self, whole: &mut Assembly) -> Result<()> {
        let extension = &mut tar::Extension::default();
        while self.members_left > 0 && whole.left() >= tar::BLOCK_LEN as u64 {
            match tar::header(self.add_glue(whole, tar::BLOCK_LEN as u64)?, extension) {
                Some(tar::Header::Blank) => {}
                Some(tar::Header::File { name, size }) if size <= whole.left() => {
                    self.members_left -= 1;
                    self.add_stored(whole, &name, size, true)?;
                }
                Some(tar::Header::Extension { kind, size })
                    if size <= whole.left().min(tar::LONGEST_EXTENSION) =>
                {
                    extension.read(kind, self.add_glue(whole, size)?);
                }
                Some(tar::Header::Other { size }) if size <= whole.left() => self.add_gap(whole, size)?,
                _ => break,
            }
            self.add_gap(whole, whole.left().min(whole.offset.wrapping_neg() % tar::BLOCK_LEN as u64))?;
        }
        Ok(())
    }

    /// Adds the next bytes, which belong to no member.
    fn add_gap(&mut self, whole: &mut Assembly, len: u64) -> Result<()> {
        if len > LONGEST_GLUED {
            let content = self.add_plain(whole.source.name.clone(), len, whole)?;
            whole.bytes.push(Store::Content(content), 0..len);
        } else if len > 0 {
            self.add_glue(whole, len)?;
        }
        Ok(())
    }

    fn add_glue<'a>(&mut self, whole: &'a mut Assembly, len: u64) -> Result<&'a [u8]> {
        if whole.glue.len() >= GLUE_LEN {
            self.end_glue(whole)?;
        }
        let slot =
            *whole.glue_slot.get_or_insert_with(|| self.writer.containers.add_joined(Joined::default()));
        let mut glue = std::mem::take(&mut whole.glue);
        let first = glue.len();
        glue.resize(first + len as usize, 0);
        whole.read_exact(&mut glue[first..])?;
        whole.bytes.push(Store::Joined(slot), first as u64..glue.len() as u64);
        whole.glue = glue;
        Ok(&whole.glue[first..])
    }

    fn end_glue(&mut self, whole: &mut Assembly) -> Result<()> {
        let Some(slot) = whole.glue_slot.take() else { return Ok(()) };
        let len = whole.glue.len() as u64;
        let content = self.add_bytes(whole.source.name.clone(), std::mem::take(&mut whole.glue))?;
        self.writer.containers.joined[slot].push(Store::Content(content), 0..len);
        Ok(())
    }

    /// Adds the next bytes as a member.
    fn add_stored(&mut self, whole: &mut Assembly, name: &[u8], size: u64, may_open: bool) -> Result<()> {
        let (full_name, level) = (name::join(&whole.source.name, name).into(), whole.source.level + 1);
        let preview = whole.source.preview.map(|file| file.part(whole.offset, size));
        let mut member = match may_open {
            true => self.add_member(Source {
                name: full_name,
                size,
                reader: &mut whole.take(size),
                preview,
                level,
            })?,
            false => Member::of(self.add_plain(full_name, size, whole)?),
        };
        whole.bytes.push(member.store(), 0..size);
        member.name = Some(name.into());
        whole.members.push(member);
        Ok(())
    }

    /// Adds the next bytes as a member's content and its recipes. That of a gzip file has no name of its own.
    fn add_inflated(&mut self, whole: &mut Assembly, name: Option<&[u8]>, stream: Stream) -> Result<()> {
        let (container, level) = (&whole.source.name, whole.source.level);
        let full_name = name::join(container, name.unwrap_or(&gzip::content_name(container))).into();
        let Writer { pipeline, containers, .. } = &mut *self.writer;
        pipeline.report.expect(stream.size);
        let slot = containers.add_joined(Joined::default());
        // The members within need the writer, and the recipes of other levels.
        let mut recipes = std::mem::take(&mut containers.recipes[level]);
        let (reader, content) = (whole.take(stream.len), Store::Joined(slot));
        let mut inflater = Inflater::new(reader, stream, content, (level, &mut recipes), pipeline.workers());
        let reader = &mut (&mut inflater).take(stream.size);
        let added = self.add_member(Source {
            name: full_name,
            size: stream.size,
            reader,
            preview: None,
            level: level + 1,
        });
        let added = added.and_then(|member| Ok((member, inflater.finish()?)));
        let failure = inflater.into_failure();
        self.writer.containers.recipes[level] = recipes;
        let (mut member, bytes) = failure.map_or(added, |error| Err(error.into()))?;
        self.writer.containers.joined[slot].push(member.store(), 0..stream.size);
        whole.bytes.append(bytes);
        member.name = name.map(Into::into);
        whole.members.push(member);
        Ok(())
    }

    /// Adds a member, and opens it in turn if it can.
    fn add_member(&mut self, Source { name, size, reader, preview, level }: Source) -> Result<Member> {
        self.writer.pipeline.report.check_cancelled()?;
        let mut start = Vec::new();
        read_more(reader, size.min(tar::BLOCK_LEN as u64) as usize, &mut start)?;
        let may_open = level <= MAX_DEFLATE_LEVEL && is_container(&start);
        let is_held = may_open && preview.is_none() && size <= LONGEST_HELD && !tar::is_tar(&start);
        if is_held {
            read_more(reader, size as usize - start.len(), &mut start)?;
        }
        let preview = if is_held { Some(Slice::new(&start, size)) } else { preview };
        let reader = &mut start.as_slice().chain(reader);
        Ok(match may_open.then(|| self.plan(&name, &start, preview)).flatten() {
            Some(plan) => {
                Member::of_container(self.open(plan, Source { name, size, reader, preview, level })?)
            }
            None => Member::of(self.add_plain(name, size, reader)?),
        })
    }

    /// Adds the next bytes as any file's are added.
    fn add_plain(&mut self, name: Arc<[u8]>, size: u64, reader: &mut dyn Read) -> Result<ContentId> {
        if size > SMALL_FILE_LEN {
            let content = self.writer.add_large(&name, size, &mut large::Stream(&mut reader.take(size)))?;
            self.writer.submit_ready()?;
            return Ok(content?);
        }
        let mut bytes = Vec::new();
        read_more(reader, size as usize, &mut bytes)?;
        self.add_bytes(name, bytes)
    }

    fn add_bytes(&mut self, name: Arc<[u8]>, bytes: Vec<u8>) -> Result<ContentId> {
        let content =
            self.writer.add_small(Loaded::new(name, bytes, self.writer.pipeline.settings.revision))?;
        Ok(self.writer.submit_ready().map(|()| content)?)
    }
}
