%% An S6a client and server on OTP's diameter application, steered through standard input and output.
%%
%%   erl -noshell -run s6a_peer main HOST REALM listen|connect PORT
%%
%% Commands: "send REALM USER [ROUTE-RECORD...]" and "disconnect". The end of the input ends the program.
%% Each line of output is an event, then tab-separated NAME=VALUE fields. A repeated AVP repeats its field.
-module(s6a_peer).

-export([main/1]).
-export([peer_up/3, peer_down/3, pick_peer/4, prepare_request/3, prepare_retransmit/3,
         handle_answer/4, handle_error/4, handle_request/3]).

-include_lib("diameter/include/diameter.hrl").

-define(SERVICE, ?MODULE).
-define(BASE, diameter_gen_base_rfc6733).
-define(LOOPBACK, {127, 0, 0, 1}).
-define(TGPP, 10415).
-define(NO_STATE_MAINTAINED, 1).

-type peer() :: {term(), #diameter_caps{}}.
-type packet() :: #diameter_packet{}.

-spec main([string()]) -> no_return().
main([Host, Realm, Mode, Port]) ->
    ok = diameter:start(),
    ok = diameter:start_service(?SERVICE, service(Host, Realm)),
    {ok, _} = diameter:add_transport(?SERVICE, transport(Mode, list_to_integer(Port))),
    obey(Host).

-spec service(string(), string()) -> [diameter:service_opt()].
service(Host, Realm) ->
    [{'Origin-Host', Host}, {'Origin-Realm', Realm}, {'Vendor-Id', 0}, {'Product-Name', "OTP"},
     {'Supported-Vendor-Id', [?TGPP]},
     {'Vendor-Specific-Application-Id', [[{'Vendor-Id', ?TGPP}, {'Auth-Application-Id', [s6a:id()]}]]},
     {decode_format, map}, {string_decode, false},
     %% The dictionary of application 0 is the one that error answers are decoded with.
     {application, [{alias, base}, {dictionary, ?BASE}, {module, ?MODULE}]},
     {application, [{alias, s6a}, {dictionary, s6a}, {module, ?MODULE}, {answer_errors, callback}]}].

-spec transport(string(), inet:port_number()) -> {listen | connect, [diameter:transport_opt()]}.
transport("listen", Port) -> {listen, tcp([{port, Port}, {reuseaddr, true}])};
transport("connect", Port) -> {connect, tcp([{raddr, ?LOOPBACK}, {rport, Port}])}.

-spec tcp([tuple()]) -> [diameter:transport_opt()].
tcp(Options) ->
    [{transport_module, diameter_tcp}, {transport_config, [{ip, ?LOOPBACK}, {message_cb, fun watch/2} | Options]}].

-spec obey(string()) -> no_return().
obey(Host) ->
    case io:get_line("") of
        eof -> halt();
        Line -> spawn_link(fun() -> run(string:lexemes(Line, " \n"), Host) end)
    end,
    obey(Host).

-spec run([string()], string()) -> ok.
run(["send", Realm, User | Route], Host) ->
    Request = #{'Session-Id' => [Host, ";", User], 'Auth-Session-State' => ?NO_STATE_MAINTAINED,
                'Destination-Realm' => Realm, 'User-Name' => User, 'Visited-PLMN-Id' => <<16#00, 16#f1, 16#20>>,
                'Proxy-Info' => [#{'Proxy-Host' => "proxy.test", 'Proxy-State' => User}], 'Route-Record' => Route},
    case diameter:call(?SERVICE, s6a, ['AIR' | Request], [{timeout, 30000}]) of
        #diameter_packet{} = Answer -> report(answer, Answer);
        Failure -> print(answer, [{'Session-Id', [Host, ";", User]}, {errors, term(Failure)}])
    end;
run(["disconnect"], _) ->
    ok = diameter:stop_service(?SERVICE).

%% Base protocol messages never reach an application, so they are reported as they pass the socket.
-spec watch(send | recv | ack, binary() | packet() | false) -> [binary() | packet()].
watch(ack, _) ->
    [];
watch(Direction, #diameter_packet{bin = Bytes} = Packet) ->
    watch(Direction, Bytes),
    [Packet];
watch(Direction, <<_:64, 0:32, _/binary>> = Bytes) ->
    report(Direction, diameter_codec:decode(?BASE, #{decode_format => map, string_decode => false, rfc => 6733}, Bytes)),
    [Bytes];
watch(_, Bytes) ->
    [Bytes].

-spec peer_up(term(), peer(), State) -> State.
peer_up(_, _, State) ->
    print(up, []),
    State.

-spec peer_down(term(), peer(), State) -> State.
peer_down(_, _, State) ->
    print(down, []),
    State.

-spec pick_peer([peer()], [peer()], term(), term()) -> {ok, peer()}.
pick_peer([Peer | _], _, _, _) -> {ok, Peer}.

-spec prepare_request(packet(), term(), peer()) -> {send, list()}.
prepare_request(#diameter_packet{msg = [Name | Avps]}, _, Peer) -> {send, [Name | maps:merge(Avps, origin(Peer))]}.

-spec prepare_retransmit(packet(), term(), peer()) -> discard.
prepare_retransmit(_, _, _) -> discard.

-spec handle_answer(packet(), term(), term(), peer()) -> packet().
handle_answer(Packet, _, _, _) -> Packet.

-spec handle_error(Reason, term(), term(), peer()) -> {error, Reason}.
handle_error(Reason, _, _, _) -> {error, Reason}.

-spec handle_request(packet(), term(), peer()) -> {reply, list()}.
handle_request(#diameter_packet{msg = ['AIR' | Avps]} = Packet, _, Peer) ->
    report(request, Packet),
    Echo = maps:with(['Session-Id', 'Auth-Session-State', 'Proxy-Info'], Avps),
    Answer = Echo#{'Result-Code' => [2001], 'User-Name' => [maps:get('User-Name', Avps)]},
    {reply, ['AIA' | maps:merge(Answer, origin(Peer))]}.

-spec origin(peer()) -> map().
origin({_, #diameter_caps{origin_host = {Host, _}, origin_realm = {Realm, _}}}) ->
    #{'Origin-Host' => Host, 'Origin-Realm' => Realm}.

-spec report(atom(), packet()) -> ok.
report(Event, #diameter_packet{msg = [Name | Avps], errors = Errors}) ->
    print(Event, [{message, atom_to_list(Name)}, {errors, term(Errors)} | fields("", Avps)]).

%% A member of a group is named by its path, as in Proxy-Info/Proxy-Host.
-spec fields(iodata(), term()) -> [{iodata(), iodata()}].
fields(Path, #{} = Group) ->
    Prefix = [[Path, "/"] || Path /= ""],
    lists:append([fields([Prefix, atom_to_list(Name)], Value) || {Name, Value} <- maps:to_list(Group)]);
fields(Path, Values) when is_list(Values) -> lists:append([fields(Path, Value) || Value <- Values]);
fields(Path, #diameter_avp{code = Code}) -> [{Path, term(Code)}];
fields(Path, Bytes) when is_binary(Bytes) ->
    IsText = lists:all(fun(Byte) -> Byte >= $\s andalso Byte =< $~ end, binary_to_list(Bytes)),
    [{Path, if IsText -> Bytes; true -> binary:encode_hex(Bytes) end}];
fields(Path, Value) -> [{Path, term(Value)}].

-spec term(term()) -> iodata().
term(Value) -> io_lib:format("~0p", [Value]).

-spec print(atom(), [{atom() | iodata(), iodata()}]) -> ok.
print(Event, Fields) -> io:format("~s~s~n", [Event, [io_lib:format("\t~s=~s", [Name, Value]) || {Name, Value} <- Fields]]).
