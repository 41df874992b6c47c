// Exercise every row of the chip's timing tables, in MFM and in FM.
let b = board("wd2797", #{ "fd0.spin_up": "0ms" });
b.prepare("fd0");
b.options(#{ spin_up: false });
b.reset();

// The separator and the test mode, at each setting of DDEN_n and pin 17
for setting in [3, 2, 1, 0] {
    b.set("DDEN_n", setting % 2);
    b.set("EIGHT", setting / 2);
    b.write(0, 0xE0);             // Read Track runs the separator while it waits for the index
    b.wait(us(400));
    b.command(0xD0);
    b.set("TEST_n", 0);
    b.wait(us(30));
    b.set("TEST_n", 1);
    b.wait(us(10));
}

for encoding in ["mfm", "fm"] {
    let byte = if encoding == "fm" { us(64) } else { us(32) };
    b.prepare("fd0", #{ encoding: encoding, sectors: 10, size: 256 });
    b.options(#{ encoding: encoding, size: 256 });

    // Steps in both directions, at each rate
    for rate in if encoding == "fm" { 0..1 } else { 0..4 } {
        b.write(3, if rate % 2 == 0 { 2 } else { 0 });
        b.command(0x18 | rate);
    }
    b.write(3, 1);
    assert(b.command(0x1C).ok, "the verify failed");

    // A read with E = 1, then writes with the least precompensation, the most, and none
    let sector = b.command(0xC4).data[2];
    for precomp in if encoding == "fm" { [0] } else { [100, 300, 0] } {
        sector = sector % 10 + 1;
        b.options(#{ precomp: precomp > 0 });
        b.configure("U1", "precomp", `${max(precomp, 100)}ns`);
        assert(b.write_sector(1, 0, sector, pattern(9, 1, sector, 256)).ok, "the write failed");
    }
    sector = sector % 10 + 1;
    assert(b.read_sector(1, 0, sector).data == pattern(1, 0, sector, 256), "the read failed");

    // The shortest waits that the host is allowed
    b.write(2, 0x55);
    b.wait(byte / 4);
    assert(b.read(2) == 0x55, "Sector does not read back");
    b.write(0, 0xD8);
    b.wait(byte / 2);
    b.write(0, 0xD0);
    b.wait(byte);
    b.read(0);
    b.wait(us(10));

    // A command clears the last one's INTRQ
    b.write(0, 0x08);
    assert(b.wait_for("INTRQ", 1, ms(50)), "Restore did not end");
    b.command(0x08);
}
assert(b.wait_for("IP_n", 0, ms(250)) && b.wait_for("IP_n", 1, ms(10)), "no index pulse");
b.wait(us(10));
