// Two drives seek at the same time.
let b = board("wd1050");
b.blank("hd0");
b.blank("hd1");
b.reset();

let start = b.now();
for unit in 0..2 {
    b.write16(2, 0x0020 + unit);
    b.write16(4, 1);
    assert(b.command(0xA148).ok, "the seek was refused");       // Seek with I, C and U, and no wait
}
b.focus(start, b.now() + us(10));
for unit in 0..2 {
    b.write16(2, 0x0020 + unit);
    assert(b.command(0xA308).ok, "the seek failed");            // Seek with O, I and U
}
assert(b.now() - start < ms(7), "two seeks of 6 ms should have overlapped");
print(`both on cylinder after ${time_text(b.now() - start)}`);
