// Spoils two sectors by Write Long, and lets the board mend them. A 5-bit burst is corrected once two
// reads give the same syndrome (EDS.ecc); a 6-bit burst is reported.

let b = board("wd1002-05", #{ "CP.self_check": "1ms" }); // a short self-test
b.reset();
b.prepare("hd0", #{ sectors: 32, size: 256 });
b.options(#{ size: 256 });
assert(b.restore().ok, "Restore failed");

let good = pattern(0, 0, 1, 256);
b.write(3, 1);
let long = b.command(0x22).data;                // Read Long: the data and its four check bytes

long[220] ^= 0x03;
long[221] ^= 0xE0;
b.write(3, 5);
assert(b.command(0x32, long).ok, "Write Long failed");
long[221] ^= 0x10;
b.write(3, 15);
assert(b.command(0x32, long).ok, "Write Long failed");

let read = b.read_sector(0, 0, 5);
assert(read.status == 0x54 && read.data == good, "5 bits should be corrected");
print(`5-bit burst: status ${hex(read.status)}, data corrected`);
b.focus(b.now() - ms(24), b.now());
b.show([
    "CS_n", "RE_n", "WE_n", "A", "DAL", "DRQ", "INTRQ", "BUSY",
    "CP.phase", "U19.phase", "INDEX", "BCS_n", "EDS.ecc", "RAM_A", "CORRECTED",
]);

read = b.read_sector(0, 0, 15);
assert(read.status == 0x51 && read.error == 0x40, "6 bits should be uncorrectable");
assert(read.data == long.extract(0, 256), "the host should get the data as it is");
print(`6-bit burst: status ${hex(read.status)}, error ${hex(read.error)}`);
