//! The ranges of the Modbus Application Protocol 1.1b3, by its section numbers.

use super::{Request, Response};
use crate::Problem;

/// The last unit that is not reserved (Modbus over Serial Line 1.02, 2.2).
pub const LAST_UNIT: u8 = 247;
/// Bytes in a PDU (4.1).
pub const PDU: usize = 253;
/// Bits in one read (6.1, 6.2).
pub const READ_BITS: u16 = 2000;
/// Registers in one read (6.3, 6.4, 6.17).
pub const READ_REGISTERS: u16 = 125;
/// Coils in one write (6.11).
pub const WRITE_COILS: u16 = 1968;
/// Registers in one write (6.12).
pub const WRITE_REGISTERS: u16 = 123;
/// Registers written by function 17 (6.17).
const READ_WRITE_REGISTERS: u16 = 121;
/// Registers of one file range that fit in a reply (6.14).
const FILE_REGISTERS: u16 = 124;
/// The last record of a file (6.14). File 0 is outside the standard too, but devices use it.
const LAST_RECORD: u16 = 9999;
/// Values in a FIFO queue (6.18).
const FIFO: u16 = 31;

impl Request {
    /// Checks quantities, then addresses, against the specification, in the order that a device does.
    /// A vendor's value for function 05 passes.
    pub fn check(&self) -> Result<(), Problem> {
        match self {
            Self::Read { table, address, count } => {
                block(*address, usize::from(*count), table.read_limit())
            }
            Self::WriteCoils { address, values } => block(*address, values.len(), WRITE_COILS),
            Self::WriteRegisters { address, values } => {
                block(*address, values.len(), WRITE_REGISTERS)
            }
            Self::ReadWrite { read_address, read_count, write_address, values } => {
                block(*write_address, values.len(), READ_WRITE_REGISTERS)?;
                block(*read_address, usize::from(*read_count), READ_REGISTERS)
            }
            Self::ReadFile(ranges) => {
                ranges.iter().try_for_each(|range| record(range.record, range.count.into()))?;
                within("number of file ranges", ranges.len(), 1, 35)?;
                within("reply's size in bytes", self.reply_length().unwrap_or(0), 1, PDU)
            }
            Self::WriteFile(records) => {
                records.iter().try_for_each(|each| record(each.record, each.values.len()))?;
                within("number of file records", records.len(), 1, 27)?;
                self.fits()
            }
            Self::DeviceId { level, .. } => within("read level", usize::from(*level), 1, 4),
            Self::Diagnostics { .. } | Self::Unknown { .. } => self.fits(),
            _ => Ok(()),
        }
    }

    fn fits(&self) -> Result<(), Problem> {
        within("request's size in bytes", self.encode().len(), 1, PDU)
    }
}

impl Response {
    /// Checks quantities against the specification.
    pub fn check(&self) -> Result<(), Problem> {
        match self {
            Self::Bits { values, .. } => quantity(values.len(), READ_BITS),
            Self::Registers { values, .. } | Self::ReadWrite(values) => {
                quantity(values.len(), READ_REGISTERS)
            }
            Self::WriteCoils { address, count } => block(*address, (*count).into(), WRITE_COILS),
            Self::WriteRegisters { address, count } => {
                block(*address, (*count).into(), WRITE_REGISTERS)
            }
            Self::Fifo(values) => within("queue's length", values.len(), 0, FIFO.into()),
            _ => Ok(()),
        }
    }
}

fn within(what: &'static str, found: usize, min: usize, max: usize) -> Result<(), Problem> {
    if (min..=max).contains(&found) {
        Ok(())
    } else {
        Err(Problem::Limit { what, found, min, max })
    }
}

fn quantity(count: usize, limit: u16) -> Result<(), Problem> {
    within("quantity", count, 1, limit.into())
}

fn block(address: u16, count: usize, limit: u16) -> Result<(), Problem> {
    quantity(count, limit)?;
    if usize::from(address) + count > 0x1_0000 {
        return Err(Problem::PastLastAddress { address, count: count as u16 });
    }
    Ok(())
}

fn record(number: u16, count: usize) -> Result<(), Problem> {
    quantity(count, FILE_REGISTERS)?;
    within("record number", number.into(), 0, LAST_RECORD.into())
}
