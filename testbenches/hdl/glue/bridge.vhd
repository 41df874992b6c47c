-- Joins the socket to wdsim, which writes requests to standard input and reads replies.
--
-- A request is one or more lines, LAST SPAN INPUTS: apply the inputs, then run for SPAN ps. The first
-- change of an output ends the whole request. Clocks move at even picoseconds and this process acts at
-- odd ones, so the two never race.
-- The reply is CHANGED REACHED OUTPUTS, with times from the request's start, or = if nothing changed.
-- A LAST of 2 is for benchmarks: the line runs to its end, and gets no reply.
library ieee;
use ieee.std_logic_1164.all;
use std.textio.all;

entity wdsim_bridge is
end;

architecture glue of wdsim_bridge is
  signal ins : std_logic_vector(@INS@-1 downto 0);
  signal outs : std_logic_vector(@OUTS@-1 downto 0);
  signal running : boolean := true;
begin
  socket : entity work.wdsim_socket port map (running, ins, outs);

  process
    type letters is array (std_ulogic) of character;
    constant LETTER : letters := "xx01zx01x";
    variable request, reply : line;
    variable last, span : integer;
    variable level : character;
    variable told : std_logic_vector(outs'range);
    variable start, changed, limit : time := 0 ps;
    variable stopped : boolean := false;
  begin
    while not endfile(input) loop
      readline(input, request);
      read(request, last);
      read(request, span);
      read(request, level);
      if not stopped then
        for wire in ins'range loop
          read(request, level);
          case level is
            when '0' => ins(wire) <= '0';
            when '1' => ins(wire) <= '1';
            when 'z' => ins(wire) <= 'Z';
            when others => ins(wire) <= 'X';
          end case;
        end loop;
      end if;
      if last = 2 then
        wait for span * 1 ps;
      elsif not stopped then
        limit := now + span * 1 ps;
        if outs = told then
          wait until outs /= told for limit - now;
        end if;
        changed := now;
        stopped := outs /= told;
        if changed < limit then
          wait for (1 + ((limit - changed) / 1 ps + 1) mod 2) * 1 ps;
        end if;
      end if;
      if last = 1 and not stopped then
        write(reply, string'("@wdsim ="));
        writeline(output, reply);
        start := now;
      elsif last = 1 then
        write(reply, "@wdsim " & integer'image((changed - start) / 1 ps));
        write(reply, " " & integer'image((now - start) / 1 ps) & " ");
        for wire in outs'range loop
          write(reply, LETTER(outs(wire)));
        end loop;
        writeline(output, reply);
        told := outs;
        start := now;
        stopped := false;
      end if;
    end loop;
    running <= false;
    wait;
  end process;
end;
