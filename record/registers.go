package record

// TableRegisters has a row for each 15-minute and 1-day register of a direction,
// as measured at the tap and as the ends report it.
const TableRegisters = "registers"
