#![no_main]

use wdsim_fuzz::{target, texts};

const PORTS: &str = r#"VL_IN8(&a,4,0);
S_0 .scope module, "top" "top" 2 1;
    .port_info 0 /INPUT 5 "a";
+-a [port in]
  ghdl_rtik_port, D=1, sloc=3:5; a: std_logic_vector (7 downto 0) := "00"
module top(input a); inner i(); endmodule // a comment
entity inner is end inner;
"#;

target!(text vec![PORTS.into()], texts::hdl_ports);
