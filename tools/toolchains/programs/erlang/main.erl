-module(main).
-export([main/1]).

main(_) ->
    {ok, [Behaviour | Numbers]} = io:fread("", "~a ~d ~d ~d"),
    behave(Behaviour, Numbers).

behave(sum, Numbers) ->
    io:format("~b~n", [lists:sum(Numbers)]);
behave(library, Numbers) ->
    io:format("~s~n", [base64:encode(list_to_binary(Numbers))]);
behave(tempfile, _) ->
    Path = filename:join(os:getenv("TMPDIR", "/tmp"), "sample-" ++ os:getpid()),
    ok = file:write_file(Path, "kept\n"),
    {ok, Text} = file:read_file(Path),
    ok = file:delete(Path),
    io:put_chars(Text);
behave(child, _) ->
    io:put_chars(os:cmd("/bin/echo child"));
behave(user, _) ->
    io:put_chars(os:cmd("id -un >/dev/null && echo named"));
behave(exit, _) ->
    halt(7).
