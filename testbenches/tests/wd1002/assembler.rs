//! Just enough of an 8080 assembler for `polled.asm`.

use std::collections::HashMap;

/// The machine code, from address 0.
pub(crate) fn assemble(source: &str) -> Vec<u8> {
    let mut symbols = HashMap::new();
    pass(source, &mut symbols, false);
    pass(source, &mut symbols, true)
}

fn pass<'a>(source: &'a str, symbols: &mut HashMap<&'a str, u16>, last: bool) -> Vec<u8> {
    let mut code = Vec::new();
    for line in source.lines() {
        let mut line = line.split(';').next().unwrap();
        if let Some((label, rest)) = line.split_once(':') {
            symbols.insert(label, code.len() as u16);
            line = rest;
        }
        let value = |word: &str| match word.strip_suffix('H') {
            _ if !word.as_bytes()[0].is_ascii_digit() && last => symbols[word],
            _ if !word.as_bytes()[0].is_ascii_digit() => 0,
            Some(hex) => u16::from_str_radix(hex, 16).unwrap(),
            None => word.parse().unwrap(),
        };
        let byte = |opcode: u8, word| vec![opcode, u8::try_from(value(word)).unwrap()];
        let address = |opcode: u8, word| vec![opcode, value(word) as u8, (value(word) >> 8) as u8];
        let register = |name| "BCDEHLMA".find(name).unwrap() as u8;
        let pair = |name| (["B", "D", "H", "SP"].iter().position(|pair| *pair == name).unwrap() as u8) << 4;
        let words: Vec<&str> = line.split([' ', ',']).filter(|word| !word.is_empty()).collect();
        code.extend(match words[..] {
            [] => continue,
            [name, "EQU", number] => {
                let number = value(number);
                symbols.insert(name, number);
                continue;
            }
            ["MOV", to, from] => vec![0x40 | register(to) << 3 | register(from)],
            ["MVI", to, data] => byte(0x06 | register(to) << 3, data),
            ["LXI", to, data] => address(0x01 | pair(to), data),
            ["DCR", name] => vec![0x05 | register(name) << 3],
            ["ADD", name] => vec![0x80 | register(name)],
            ["ADC", name] => vec![0x88 | register(name)],
            ["ORA", name] => vec![0xB0 | register(name)],
            ["INX", name] => vec![0x03 | pair(name)],
            ["DAD", name] => vec![0x09 | pair(name)],
            ["POP", name] => vec![0xC1 | pair(name)],
            ["PUSH", name] => vec![0xC5 | pair(name)],
            ["ADI", data] => byte(0xC6, data),
            ["ANI", data] => byte(0xE6, data),
            ["ORI", data] => byte(0xF6, data),
            ["IN", port] => byte(0xDB, port),
            ["OUT", port] => byte(0xD3, port),
            ["LHLD", at] => address(0x2A, at),
            ["STA", at] => address(0x32, at),
            ["LDA", at] => address(0x3A, at),
            ["JMP", to] => address(0xC3, to),
            ["JNZ", to] => address(0xC2, to),
            ["JNC", to] => address(0xD2, to),
            ["JC", to] => address(0xDA, to),
            ["CALL", to] => address(0xCD, to),
            ["RET"] => vec![0xC9],
            ["RNC"] => vec![0xD0],
            ["RC"] => vec![0xD8],
            ["RP"] => vec![0xF0],
            ["RRC"] => vec![0x0F],
            ["XCHG"] => vec![0xEB],
            ["HLT"] => vec![0x76],
            _ => panic!("cannot assemble `{line}`"),
        });
    }
    code
}
