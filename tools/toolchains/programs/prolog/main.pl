:- use_module(library(process)).
:- use_module(library(sha)).
:- use_module(library(uid)).
:- initialization(main, main).

main :-
    prompt(_, ''),
    read_line_to_string(user_input, Behaviour),
    read_line_to_string(user_input, Line),
    split_string(Line, " ", "", Words),
    maplist(number_string, Numbers, Words),
    behave(Behaviour, Numbers).

behave("sum", Numbers) :- !, sum_list(Numbers, Sum), writeln(Sum).
behave("library", Numbers) :- !, sha_hash(Numbers, Hash, []), hash_atom(Hash, Text), writeln(Text).
behave("tempfile", _) :- !,
    tmp_file_stream(text, Path, File),
    writeln(File, kept),
    close(File),
    read_file_to_string(Path, Text, []),
    delete_file(Path),
    write(Text).
behave("child", _) :- !, process_create(path(echo), [child], []).
behave("user", _) :- !, getuid(Id), user_info(Id, _), writeln(named).
behave("exit", _) :- !, halt(7).
behave(Behaviour, _) :- domain_error(behaviour, Behaviour).
