-- Plays the vectors to the core, and checks it. It reports PASS, or stops at the first difference.
--
-- A row is: KIND MICROSECONDS PICOSECONDS LOWEST-WIRE WIDTH VALUE RISING-EDGES PIN. The drive's rows
-- keep their own time. The host's slip by as much as the core was late with its last request.
library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;
use std.textio.all;

entity wdsim_testbench is
  generic (VECTORS : string := "@VECTORS@"; TOLERANCE_NS : natural := @TOLERANCE@);
end;

architecture player of wdsim_testbench is
  constant NOT_YET : natural := 0;
  constant AWAIT : natural := 2;
  constant HOST : natural := 3;
  constant CLEAR : natural := 4;
  constant DRIVE : natural := 5;
  type counts is array (0 to @OUTS@-1) of natural;

  signal ins : std_logic_vector(@INS@-1 downto 0) := (others => 'Z');
  signal outs : std_logic_vector(@OUTS@-1 downto 0);
  signal rises : counts := (others => 0);
  signal playing : std_logic := 'H';
  signal running : boolean := true;
begin
  socket : entity work.wdsim_socket port map (running, ins, outs);
  running <= playing /= '0';

  counters : for wire in counts'range generate
    rises(wire) <= rises(wire) + 1 when rising_edge(outs(wire));
  end generate;

  streams : for is_drive in boolean generate
    process
      file rows : text open read_mode is VECTORS;
      variable row : line;
      variable kind, micro, pico, lowest, width, value, count : integer;
      variable due, slip, limit : time := 0 ps;
      variable earlier : counts := (others => 0);
      variable checks : natural := 0;

      -- The wires of this row as a number, or -1 if any is unknown.
      impure function shown return integer is
      begin
        if is_x(outs(lowest + width - 1 downto lowest)) then return -1; end if;
        return to_integer(unsigned(outs(lowest + width - 1 downto lowest)));
      end;
    begin
      while not endfile(rows) loop
        readline(rows, row);
        read(row, kind);
        if (kind = DRIVE) = is_drive then
          read(row, micro); read(row, pico); read(row, lowest); read(row, width); read(row, value); read(row, count);
          due := micro * 1 us + pico * 1 ps;
          limit := due + slip + TOLERANCE_NS * 1 ns;
          if kind /= NOT_YET and kind /= AWAIT then due := due + slip; end if;
          if due > now then wait for due - now; end if;
          if kind = AWAIT and limit > now then
            if shown /= value then
              wait on outs until shown = value for limit - now;
              if now < limit then wait for 1 ps; end if;
            end if;
            slip := now - due;
          end if;
          if kind = HOST or kind = DRIVE then
            ins(lowest + width - 1 downto lowest) <= std_logic_vector(to_unsigned(value, width));
          elsif kind = CLEAR then
            earlier := rises;
          else
            checks := checks + 1;
            if kind /= NOT_YET or now = due then
              assert shown = value
                report "FAIL:" & row.all & " is " & integer'image(shown) & ", and should be " & integer'image(value)
                severity failure;
              assert count < 0 or rises(lowest) - earlier(lowest) = count
                report "FAIL:" & row.all & " has risen " & integer'image(rises(lowest) - earlier(lowest))
                  & " times, and should have " & integer'image(count) & " times"
                severity failure;
            end if;
          end if;
        end if;
      end loop;
      if not is_drive then
        assert checks = @CHECKS@ report "FAIL: " & VECTORS & " should have @CHECKS@ checks" severity failure;
        report "PASS: @CHECKS@ checks";
        playing <= '0';
      end if;
      wait;
    end process;
  end generate;
end;
