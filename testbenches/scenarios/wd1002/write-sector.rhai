// Writes a Winchester sector with precompensation, and reads it back. The WD1014 adds the four ECC
// bytes as the WD1010 empties the buffer.

let b = board("wd1002-05", #{ "CP.self_check": "1ms" }); // a short self-test
b.reset();
b.prepare("hd0");
assert(b.restore().ok, "Restore failed");

b.write(1, 4 / 4);      // precompensate from cylinder 4
b.write(3, 3);          // sector
b.write(4, 4);          // cylinder
b.write(6, 0xA0);       // ECC, 512 bytes, first drive, head 0
b.write(7, 0x30);       // Write Sector
assert(b.read(7) == 0x58, "DRQ should come at once, without BUSY");

let data = pattern(100, 1, 1, 512);
for i in 0..512 { b.write(0, data[i]); }
assert(b.read(7) >= 0x80, "a full buffer should set BUSY");
assert(b.wait_for("WG", 1, secs(1)), "no write gate");
assert(b.get("HD_RWC_n") == 0, "write current should be reduced");
b.focus(b.now() - us(50), b.now() + us(950));
b.show([
    "CS_n", "RE_n", "WE_n", "A", "DAL", "DRQ", "INTRQ", "BUSY",
    "CP.phase", "U19.phase", "U19.field", "RG", "BCS_n", "BRE_n", "BD", "RAM_A", "EDS.ecc",
    "WG", "WD", "EARLY_n", "LATE_n", "RWC",
]);
assert(b.wait_for("INTRQ", 1, ms(2)), "no interrupt");
assert(b.read(7) == 0x50, "Write Sector failed");

assert(b.read_sector(4, 0, 3).data == data, "wrong data");
print("Sector 3 reads back");
