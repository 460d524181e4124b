let () =
  let behaviour = read_line () in
  let numbers = read_line () in
  match behaviour with
  | "sum" ->
      String.split_on_char ' ' numbers |> List.map int_of_string |> List.fold_left ( + ) 0 |> Printf.printf "%d\n"
  | "library" -> print_endline (Str.global_replace (Str.regexp " +") "," numbers)
  | "tempfile" ->
      let path, file = Filename.open_temp_file "sample" "" in
      output_string file "kept\n";
      close_out file;
      print_endline (input_line (open_in path));
      Sys.remove path
  | "child" -> print_endline (input_line (Unix.open_process_in "/bin/echo child"))
  | "user" -> if (Unix.getpwuid (Unix.getuid ())).pw_name <> "" then print_endline "named"
  | "exit" -> exit 7
  | _ -> failwith behaviour
