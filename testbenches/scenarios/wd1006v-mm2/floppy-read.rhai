// Read a sector of a 1.44 MB floppy by DMA, a byte of each phase at a time. With b.select("fd0"),
// read_sector() does the same in one call.

// Waits for RQM, and gives the main status.
fn ready(b) {
    for poll in 0..100 {
        let status = b.read(0x3F4);
        if (status & 0x80) != 0 { return status; }
    }
    assert(false, "no RQM");
}

fn command(b, bytes) {
    for byte in bytes {
        assert((ready(b) & 0x40) == 0, "the chip wants no command byte");
        b.write(0x3F5, byte);
    }
}

fn results(b) {
    let bytes = blob();
    while (ready(b) & 0x40) != 0 { bytes.push(b.read(0x3F5)); }
    bytes
}

fn sense(b) {
    command(b, [0x08]);
    hex(results(b))
}

let b = board("wd1006v-mm2", #{ "fd0.spin_up": "10ms" });
b.show(["FDC.command", "FDC.phase", "FDC.field", "FDC.byte", "FDC.status", "FDC.locked", "FRDD_n",
        "IRQ6", "DRQ2", "DACK2_n", "TC", "AEN", "SA", "IOR_n", "IOW_n", "SD"]);
b.prepare("fd0", #{ sectors: 18, bit_rate: 500000 });
b.reset_pulse();

b.write(0x3F2, 0x1C);             // out of reset, with drive A selected and its motor on
b.write(0x3F7, 0x00);             // 500 kbit/s
assert(b.wait_for("IRQ6", 1, ms(2)), "no interrupt after the reset");
print(`After the reset: ${sense(b)}, ${sense(b)}, ${sense(b)}, ${sense(b)}`);
command(b, [0x03, 0xDF, 0x02]);   // Specify: steps of 3 ms, and DMA

command(b, [0x0F, 0, 2]);         // Seek
assert(b.wait_for("IRQ6", 1, ms(10)), "Seek did not end");
print(`Seek: ${sense(b)}`);
b.wait(ms(15));                   // the head settles

b.dma_in(512);
command(b, [0x46, 0, 2, 0, 2, 2, 18, 0x1B, 0xFF]);   // Read Data: cylinder 2, head 0, sector 2
assert(b.wait_for("DRQ2", 1, ms(500)), "no DMA request");
b.focus(b.now() - us(1100), b.now() + us(200));      // GTKWave opens on the ID and first bytes
assert(b.wait_for("IRQ6", 1, ms(10)), "Read Data did not end");
let data = b.dma_end();
let result = results(b);
print(`Read Data: ${hex(result)}, ${data.len()} bytes from ${hex(data.extract(0, 8))}`);
assert(result.to_array() == [0, 0, 0, 2, 0, 3, 2], "wrong result");
assert(data == pattern(2, 0, 2, 512), "wrong data");
