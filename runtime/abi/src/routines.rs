//! Every function of the runtime that generated code may call, under the module that defines it.
//!
//! A line gives the name that the compiler uses, the symbol, the signature and the [`Effects`]. `raises` marks one that
//! is `extern "C-unwind"`, `blocks` one that may wait, `spawns` one that may start a thread, and `cold` a slow path. The
//! IR's verifier holds each call to its line, and the runtime does not compile unless each definition matches.

use crate::declaration::{Abi, Effects, Flag, RoutineInfo, declare_routines};

declare_routines! {
    call_stack {
        StopPoint = quince_stop_point() -> Unit, Any;
    }
    deep_copy {
        DeepCopy = quince_deep_copy(Dyn) -> Dyn, Any;
    }
    error {
        Throw = quince_throw(Dyn) -> Never, Any, raises;
        Rethrow = quince_rethrow(Dyn) -> Never, Any, raises;
        Fail = quince_fail(U32, I64, I64) -> Never, Any, raises;
        DescribeFault = quince_describe_fault(U32, I64, I64) -> Str, Reads;
        Caught = quince_caught() -> Dyn, Reads;
        RaisedPlace = quince_raised_place() -> Pointer, Reads;
        Uncaught = quince_uncaught(Str, Pointer) -> Never, Any;
    }
    foreign {
        BeginForeign = quince_begin_foreign() -> Unit, Any;
        EnterCallback = quince_enter_callback() -> Unit, Any;
        CStringOf = quince_c_string_of(Str) -> Pointer, Reads;
        CStringCopy = quince_c_string_copy(Str) -> Pointer, Reads;
        CStringText = quince_c_string_text(Pointer) -> Str, Reads, raises;
        CStringLength = quince_c_string_length(Pointer) -> U64, Reads, raises;
        AddressText = quince_address_text(Pointer) -> Str, Reads;
        KeepAlive = quince_keep_alive(Pointer) -> Unit, Any;
    }
    function {
        RestArguments = quince_rest_arguments(Pointer, I64, I64) -> Pointer, Reads;
    }
    gc {
        Allocate = quince_allocate(I64, Bool) -> Pointer, Any;
    }
    inference_checks {
        CheckThat = quince_check_that(Bool, Str, Str, Str) -> Unit, Reads;
        CheckMade = quince_check_made(Dyn, U32, U32, Bool, Bool, Str) -> Unit, Reads;
        CheckCopied = quince_check_copied(Dyn, Dyn, Str, Str) -> Unit, Reads;
        CheckSite = quince_check_site(Dyn, Str, Bool, Bool, Str) -> Unit, Reads;
        CheckStorage = quince_check_storage(Dyn, U32, Str) -> Unit, Reads;
        CheckField = quince_check_field(Dyn, Dyn, I32, Str) -> Unit, Reads;
    }
    io {
        Print = quince_print(Str) -> Unit, Reads;
        PrintLine = quince_print_line(Str) -> Unit, Reads;
        PrintError = quince_print_error(Str) -> Unit, Reads;
        Flush = quince_flush() -> Unit, Reads;
        MuteOutput = quince_mute_output(Bool) -> Bool, Reads;
        ReadLine = quince_read_line() -> Pointer, Reads, blocks;
        ReadInput = quince_read_input() -> Str, Reads, raises, blocks;
        Arguments = quince_arguments() -> Pointer, Reads;
        Exit = quince_exit(I32) -> Never, Any;
    }
    list {
        ListWithCapacity = quince_list_with_capacity(Pointer, I64) -> Pointer, Reads;
        ListFilled = quince_list_filled(Pointer, Pointer, I64) -> Pointer, Reads;
        ListReserve = quince_list_reserve(Pointer, I64) -> Unit, Updates;
        ListExpect = quince_list_expect(Pointer, I64) -> I64, Updates;
        ListCapacity = quince_list_capacity(Pointer) -> I64, Reads;
        ListSetCapacity = quince_list_set_capacity(Pointer, I64) -> Unit, Any;
        ListInsert = quince_list_insert(Pointer, I64) -> Pointer, Any;
        ListRemove = quince_list_remove(Pointer, I64, I64) -> Unit, Any;
        ListDropFirst = quince_list_drop_first(Pointer) -> Unit, Any;
        ListExtend = quince_list_extend(Pointer, Pointer) -> Unit, Any;
        ListSlice = quince_list_slice(Pointer, I64, I64) -> Pointer, Reads;
        ListConcat = quince_list_concat(Pointer, Pointer) -> Pointer, Reads;
        ListCopy = quince_list_copy(Pointer, Pointer, I64, I64, I64) -> Unit, Any;
        ListReverse = quince_list_reverse(Pointer) -> Unit, Any;
    }
    map::routines {
        MapNew = quince_map_new(Pointer, Pointer) -> Pointer, Reads;
        MapLength = quince_map_length(Pointer) -> I64, Reads;
        MapCapacity = quince_map_capacity(Pointer) -> I64, Reads;
        MapReserve = quince_map_reserve(Pointer, I64) -> Unit, Any;
        MapFindInt = quince_map_find_int(Pointer, I64) -> Pointer, Reads;
        MapFindStr = quince_map_find_str(Pointer, Str) -> Pointer, Reads;
        MapFind = quince_map_find(Pointer, Pointer) -> Pointer, Any, raises;
        MapEntryInt = quince_map_entry_int(Pointer, I64) -> Pointer, Any;
        MapEntryStr = quince_map_entry_str(Pointer, Str) -> Pointer, Any;
        MapEntry = quince_map_entry(Pointer, Pointer) -> Pointer, Any, raises;
        MapRemove = quince_map_remove(Pointer, Pointer) -> Pointer, Any, raises;
        MapClear = quince_map_clear(Pointer) -> Unit, Any;
        MapCopy = quince_map_copy(Pointer) -> Pointer, Any, raises;
        MapNext = quince_map_next(Pointer, I64) -> I64, Reads;
        MapKeyAt = quince_map_key_at(Pointer, I64) -> Pointer, Reads;
        MapValueAt = quince_map_value_at(Pointer, I64) -> Pointer, Reads;
        MapKeys = quince_map_keys(Pointer) -> Pointer, Reads;
        MapValues = quince_map_values(Pointer) -> Pointer, Reads;
        MapGet = quince_map_get(Pointer, Dyn) -> Dyn, Reads;
        MapHas = quince_map_has(Pointer, Dyn) -> Bool, Reads;
        MapSet = quince_map_set(Pointer, Dyn, Dyn) -> Unit, Any;
        MapTake = quince_map_take(Pointer, Dyn) -> Dyn, Any;
        MapIsNested = quince_map_is_nested(Pointer) -> Bool, Reads;
    }
    number {
        IntToStr = quince_int_to_str(I64) -> Str, Reads;
        UnsignedToStr = quince_unsigned_to_str(U64) -> Str, Reads;
        FloatToGeneral = quince_float_to_general(F64, I32) -> Str, Reads;
    }
    object {
        ObjectShape = quince_object_shape(Dyn, Pointer, Str) -> Pointer, Updates, cold;
        ObjectFieldName = quince_object_field_name(Str, I32) -> Str, Reads, cold;
        ObjectNew = quince_object_new(Dyn, Pointer) -> Pointer, Reads;
        ObjectCopy = quince_object_copy(Dyn) -> Dyn, Reads;
        ObjectPrototype = quince_object_prototype(Dyn) -> Dyn, Reads;
        ObjectSetPrototype = quince_object_set_prototype(Dyn, Dyn) -> Bool, Any;
        ObjectHasOwn = quince_object_has_own(Dyn, I32) -> Bool, Reads;
        ObjectGetByKey = quince_object_get_by_key(Dyn, I32) -> Dyn, Reads;
        ObjectSetByKey = quince_object_set_by_key(Dyn, Dyn, I32) -> Unit, Any;
        ObjectRemoveByKey = quince_object_remove_by_key(Dyn, I32) -> Bool, Any;
    }
    object::cache {
        ObjectGet = quince_object_get(Dyn, I32, Pointer) -> Dyn, Updates, cold;
        ObjectSet = quince_object_set(Dyn, Dyn, I32, Pointer) -> Unit, Any, cold;
    }
    reflect {
        ValueHash = quince_value_hash(Pointer, Pointer) -> I64, Any, raises;
    }
    string {
        StrConcat = quince_str_concat(Str, Str) -> Str, Reads;
        StrConcatAll = quince_str_concat_all(Pointer, I64) -> Str, Reads;
        StrEqual = quince_str_equal(Str, Str) -> Bool, Reads;
        StrCompare = quince_str_compare(Str, Str) -> I64, Reads;
        StrSlice = quince_str_slice(Str, I64, I64) -> Str, Reads;
        StrCharCount = quince_str_char_count(Str) -> I64, Reads;
        StrCharSlice = quince_str_char_slice(Str, I64, I64) -> Str, Reads;
        StrFromChar = quince_str_from_char(U32) -> Str, Reads;
        StrFromBytes = quince_str_from_bytes(Pointer) -> Str, Reads;
        StrToBytes = quince_str_to_bytes(Str) -> Pointer, Reads;
        StrFind = quince_str_find(Str, Str) -> I64, Reads;
        StrStartsWith = quince_str_starts_with(Str, Str) -> Bool, Reads;
        StrEndsWith = quince_str_ends_with(Str, Str) -> Bool, Reads;
        StrSplit = quince_str_split(Str, Str) -> Pointer, Reads;
        StrJoin = quince_str_join(Pointer, Str) -> Str, Reads;
        StrReplace = quince_str_replace(Str, Str, Str) -> Str, Reads;
        StrRepeat = quince_str_repeat(Str, I64) -> Str, Reads;
        StrTrim = quince_str_trim(Str) -> Str, Reads;
        StrUpper = quince_str_upper(Str) -> Str, Reads;
        StrLower = quince_str_lower(Str) -> Str, Reads;
    }
    testing {
        TestPassed = quince_test_passed(Str) -> Unit, Any;
        TestFailed = quince_test_failed(Str, Str) -> Unit, Any;
        TestSummary = quince_test_summary() -> I32, Any;
    }
    threads::routines {
        QueueNew = quince_queue_new(I64) -> Pointer, Reads;
        QueueSend = quince_queue_send(Pointer, Pointer) -> Bool, Any, blocks;
        QueueReceive = quince_queue_receive(Pointer) -> Pointer, Any, blocks;
        QueueClose = quince_queue_close(Pointer) -> Unit, Any;
        PoolNew = quince_pool_new(I64) -> Pointer, Any, raises, spawns;
        PoolSubmit = quince_pool_submit(Pointer, Pointer) -> Bool, Any, spawns;
        PoolShutDown = quince_pool_shut_down(Pointer) -> Unit, Any, blocks;
        LockNew = quince_lock_new() -> Pointer, Reads;
        LockAcquire = quince_lock_acquire(Pointer) -> Unit, Any, blocks;
        LockRelease = quince_lock_release(Pointer) -> Unit, Any;
        AtomicAdd = quince_atomic_add(Pointer, I64) -> I64, Any;
        OnceBegin = quince_once_begin(Pointer) -> Bool, Any, blocks;
        OnceEnd = quince_once_end(Pointer, Bool) -> Unit, Any;
        ThreadCopy = quince_thread_copy(Pointer, Pointer) -> Pointer, Any;
    }
    keen {
        KeenMath = quince_keen_math(U8, F64, F64) -> F64, None;
    }
    keen::parallel {
        KeenParallel = quince_keen_parallel(I64, Pointer) -> Unit, Any, raises, blocks, spawns;
        KeenExclusion = quince_keen_exclusion() -> Pointer, Any;
        KeenEnterExclusion = quince_keen_enter_exclusion(Pointer) -> Pointer, Any, blocks;
    }
    keen::system {
        KeenFile = quince_keen_file(U8, Str, Str) -> Pointer, Reads;
        KeenFileFailure = quince_keen_file_failure() -> Str, Reads;
        KeenReadBytes = quince_keen_read_bytes(I64) -> Pointer, Reads, blocks;
    }
    keen::text {
        KeenFloatToStr = quince_keen_float_to_str(F64) -> Str, Reads;
        KeenParseFloat = quince_keen_parse_float(Str) -> F64, Reads;
        KeenBytesOf = quince_keen_bytes_of(Str, I64, I64) -> Pointer, Reads;
        KeenTextOf = quince_keen_text_of(Pointer, I64, I64) -> Str, Reads;
        KeenCodePoints = quince_keen_code_points(Str) -> Pointer, Reads;
        KeenHashText = quince_keen_hash_text(Str) -> U32, Reads;
        KeenQuote = quince_keen_quote(Str) -> Str, Reads;
        KeenKidKey = quince_keen_kid_key(Str) -> Str, Reads;
    }
    kiwi::bytes {
        KiwiBytesOf = quince_kiwi_bytes_of(Str) -> Dyn, Reads;
        KiwiBinary = quince_kiwi_binary(Dyn) -> Str, Inspects, raises;
        KiwiByteCount = quince_kiwi_byte_count(Dyn) -> I64, Inspects, raises;
        KiwiByteAt = quince_kiwi_byte_at(Dyn, I64) -> I64, Inspects, raises;
        KiwiSetByte = quince_kiwi_set_byte(Dyn, I64, I64) -> Unit, Any, raises;
        KiwiResizeBytes = quince_kiwi_resize_bytes(Dyn, I64, I64) -> Unit, Any, raises;
        KiwiToHex = quince_kiwi_to_hex(Str, I64) -> Str, Reads;
        KiwiFromHex = quince_kiwi_from_hex(Str) -> Str, Reads, raises;
    }
    kiwi::compare {
        KiwiEqual = quince_kiwi_equal(Dyn, Dyn) -> Bool, Inspects;
        KiwiOrder = quince_kiwi_order(Dyn, Dyn) -> I64, Inspects;
        KiwiCompare = quince_kiwi_compare(Dyn, Dyn) -> I64, Inspects;
    }
    kiwi::data {
        KiwiParseJson = quince_kiwi_parse_json(Str) -> Dyn, Reads, raises;
        KiwiWriteJson = quince_kiwi_write_json(Dyn, Bool) -> Str, Inspects, raises;
        KiwiParseYaml = quince_kiwi_parse_yaml(Str) -> Dyn, Reads, raises;
        KiwiWriteYaml = quince_kiwi_write_yaml(Dyn) -> Str, Inspects, raises;
        KiwiParseCsv = quince_kiwi_parse_csv(Str, Str) -> Dyn, Reads, raises;
        KiwiParseXml = quince_kiwi_parse_xml(Str) -> Dyn, Reads, raises;
    }
    kiwi::dates {
        KiwiMilliseconds = quince_kiwi_milliseconds(Dyn) -> I64, Inspects, raises;
        KiwiMidnight = quince_kiwi_midnight(I64, I64, I64) -> I64, Reads, raises;
        KiwiNow = quince_kiwi_now() -> I64, Any;
        KiwiNanoseconds = quince_kiwi_nanoseconds() -> I64, Any;
        KiwiLocalDate = quince_kiwi_local_date(I64) -> I64, Any, raises;
        KiwiIsSummerTime = quince_kiwi_is_summer_time(I64) -> Bool, Any, raises;
        KiwiAddMonths = quince_kiwi_add_months(I64, I64) -> I64, Reads, raises;
        KiwiDatePart = quince_kiwi_date_part(I64, Str) -> I64, Reads, raises;
        KiwiFormatDate = quince_kiwi_format_date(I64, Str) -> Str, Reads, raises;
        KiwiParseDate = quince_kiwi_parse_date(Str, Str) -> I64, Reads;
    }
    kiwi::encodings {
        KiwiDigest = quince_kiwi_digest(Str, Str) -> Str, Reads;
        KiwiToBase64 = quince_kiwi_to_base64(Str) -> Str, Reads;
        KiwiFromBase64 = quince_kiwi_from_base64(Str) -> Str, Reads, raises;
        KiwiToPercent = quince_kiwi_to_percent(Str) -> Str, Reads;
        KiwiFromPercent = quince_kiwi_from_percent(Str) -> Str, Reads;
        KiwiDeflate = quince_kiwi_deflate(Str, Bool) -> Str, Reads, raises;
        KiwiInflate = quince_kiwi_inflate(Str, Bool) -> Str, Reads, raises;
        KiwiBrotli = quince_kiwi_brotli(Str) -> Str, Reads, raises;
        KiwiUnbrotli = quince_kiwi_unbrotli(Str) -> Str, Reads, raises;
        KiwiZstd = quince_kiwi_zstd(Str) -> Str, Reads;
        KiwiUnzstd = quince_kiwi_unzstd(Str) -> Str, Reads, raises;
        KiwiZip = quince_kiwi_zip(Dyn, Bool) -> Str, Inspects, raises;
        KiwiUnzip = quince_kiwi_unzip(Str) -> Pointer, Reads, raises;
    }
    kiwi::errors {
        KiwiRaise = quince_kiwi_raise(Str, Str) -> Never, Any, raises;
        KiwiUnfit = quince_kiwi_unfit(Str, Str, Str, Str) -> Never, Any, raises;
        KiwiNoMember = quince_kiwi_no_member(Str, Str) -> Never, Any, raises;
        KiwiNoMethod = quince_kiwi_no_method(Str, Str, Bool, Bool) -> Never, Any, raises;
        KiwiFault = quince_kiwi_fault(U32, I64, I64) -> Never, Any, raises;
        KiwiErrorKind = quince_kiwi_error_kind(Dyn) -> Str, Inspects;
        KiwiErrorMessage = quince_kiwi_error_message(Dyn) -> Str, Inspects;
        KiwiDescribeError = quince_kiwi_describe_error(Dyn) -> Str, Inspects;
    }
    kiwi::files {
        KiwiReadText = quince_kiwi_read_text(Str) -> Str, Any, raises;
        KiwiReadFile = quince_kiwi_read_file(Str, I64, I64) -> Str, Any, raises;
        KiwiWriteFile = quince_kiwi_write_file(Str, Str, Str, I64) -> I64, Any, raises;
        KiwiChangePath = quince_kiwi_change_path(Str, Str) -> Bool, Any, raises;
        KiwiTransfer = quince_kiwi_transfer(Str, Str, Bool) -> Bool, Any, raises;
        KiwiPathKind = quince_kiwi_path_kind(Str) -> Str, Any;
        KiwiFileFact = quince_kiwi_file_fact(Str, Str) -> I64, Any, raises;
        KiwiListFolder = quince_kiwi_list_folder(Str, Bool) -> Pointer, Any, raises;
        KiwiGlob = quince_kiwi_glob(Str, Dyn, Dyn) -> Pointer, Inspects, raises;
        KiwiLinkTarget = quince_kiwi_link_target(Str) -> Str, Any;
        KiwiWorkingDirectory = quince_kiwi_working_directory() -> Str, Any, raises;
    }
    kiwi::http {
        KiwiRequest = quince_kiwi_request(Dyn, Str, Str, Str, I64) -> Pointer, Inspects, raises, blocks;
        KiwiNextRequest = quince_kiwi_next_request(I64) -> Pointer, Reads, blocks;
        KiwiRespond = quince_kiwi_respond(Dyn, I64, I64, Str) -> Unit, Inspects, raises, blocks;
    }
    kiwi::numbers {
        KiwiFixed = quince_kiwi_fixed(F64, I64) -> Str, Reads;
        KiwiScientific = quince_kiwi_scientific(F64, I64) -> Str, Reads;
        KiwiInBase = quince_kiwi_in_base(I64, I64) -> Str, Reads;
        KiwiParseInteger = quince_kiwi_parse_integer(Str, I64) -> I64, Reads, raises;
        KiwiParseFloat = quince_kiwi_parse_float(Str) -> F64, Reads, raises;
        KiwiNearestInteger = quince_kiwi_nearest_integer(F64) -> I64, None;
        KiwiMath = quince_kiwi_math(Str, F64, F64) -> F64, Reads;
        KiwiRandomInteger = quince_kiwi_random_integer(I64, I64) -> I64, Any;
        KiwiRandomFraction = quince_kiwi_random_fraction() -> F64, Any;
        KiwiFloatBits = quince_kiwi_float_bits(F64, I64) -> I64, None;
        KiwiFloatFromBits = quince_kiwi_float_from_bits(I64, I64) -> F64, None;
    }
    kiwi::objects {
        KiwiNameFields = quince_kiwi_name_fields(Str) -> Unit, Any;
        KiwiFieldNames = quince_kiwi_field_names(Dyn) -> Pointer, Inspects;
        KiwiField = quince_kiwi_field(Dyn, Str) -> Dyn, Any;
        KiwiSetField = quince_kiwi_set_field(Dyn, Dyn, Str) -> Unit, Any, raises;
        KiwiApply = quince_kiwi_apply(Dyn, Dyn, Pointer) -> Dyn, Any, raises;
        KiwiSignature = quince_kiwi_signature(Dyn, Str) -> Pointer, Inspects, raises;
        KiwiPlaceNamed = quince_kiwi_place_named(Dyn, Dyn, Pointer, Str) -> Unit, Any, raises;
    }
    kiwi::positions {
        KiwiTextSize = quince_kiwi_text_size(Str) -> I64, Reads;
        KiwiTextBetween = quince_kiwi_text_between(Str, I64, I64) -> Str, Reads;
        KiwiCharacter = quince_kiwi_character(Str, I64) -> Str, Reads, raises;
        KiwiPosition = quince_kiwi_position(Str, Str, Bool) -> I64, Reads;
    }
    kiwi::processes {
        KiwiVariable = quince_kiwi_variable(Str) -> Str, Any;
        KiwiVariableNames = quince_kiwi_variable_names() -> Pointer, Any;
        KiwiSetVariable = quince_kiwi_set_variable(Str, Str) -> Bool, Any;
        KiwiExecutable = quince_kiwi_executable() -> Str, Any;
        KiwiProcessId = quince_kiwi_process_id() -> I64, Any;
        KiwiSpawn = quince_kiwi_spawn(Dyn) -> I64, Inspects, raises;
        KiwiCapture = quince_kiwi_capture(Dyn) -> Pointer, Inspects, raises, blocks;
        KiwiWait = quince_kiwi_wait(I64) -> I64, Any, raises, blocks;
        KiwiIsRunning = quince_kiwi_is_running(I64) -> Bool, Any, blocks;
        KiwiKill = quince_kiwi_kill(I64) -> Bool, Any, blocks;
    }
    kiwi::regexp {
        KiwiRegexGroups = quince_kiwi_regex_groups(Str) -> Pointer, Reads, raises;
        KiwiRegexSearch = quince_kiwi_regex_search(Str, Str, Bool) -> Pointer, Reads, raises;
        KiwiRegexSplit = quince_kiwi_regex_split(Str, Str, I64) -> Pointer, Reads, raises;
        KiwiRegexReplace = quince_kiwi_regex_replace(Str, Str, Str) -> Str, Reads, raises;
    }
    kiwi::sockets {
        KiwiListen = quince_kiwi_listen(Str, I64, I32) -> I64, Reads, raises, blocks;
        KiwiConnect = quince_kiwi_connect(Str, I64) -> I64, Reads, raises, blocks;
        KiwiAccept = quince_kiwi_accept(I64) -> I64, Reads, raises, blocks;
        KiwiConnectSecurely = quince_kiwi_connect_securely(Str, I64, Str) -> I64, Reads, raises, blocks;
        KiwiAcceptSecurely = quince_kiwi_accept_securely(I64) -> I64, Reads, raises, blocks;
        KiwiReceive = quince_kiwi_receive(I64, I64) -> Str, Reads, raises, blocks;
        KiwiSend = quince_kiwi_send(I64, Str) -> Unit, Reads, raises, blocks;
        KiwiCloseSocket = quince_kiwi_close_socket(I64) -> Unit, Reads;
        KiwiLimitWait = quince_kiwi_limit_wait(I64, I64) -> Unit, Reads, raises;
        KiwiAddress = quince_kiwi_address(I64, Bool) -> Pointer, Reads, raises;
        KiwiBind = quince_kiwi_bind(Str, I64) -> I64, Reads, raises, blocks;
        KiwiSendTo = quince_kiwi_send_to(I64, Str, Str, I64) -> I64, Reads, raises, blocks;
        KiwiReceiveFrom = quince_kiwi_receive_from(I64, I64) -> Pointer, Reads, raises, blocks;
        KiwiOpenPipe = quince_kiwi_open_pipe(Str, Bool) -> I64, Reads, raises, blocks;
    }
    kiwi::sqlite {
        KiwiOpenDatabase = quince_kiwi_open_database(Str) -> I64, Reads, raises;
        KiwiCloseDatabase = quince_kiwi_close_database(I64) -> Unit, Reads, raises;
        KiwiDatabaseCount = quince_kiwi_database_count(I64, Bool) -> I64, Reads, raises, blocks;
        KiwiRunSql = quince_kiwi_run_sql(Dyn, I64, Str, Bool) -> Dyn, Inspects, raises, blocks;
    }
    kiwi::strings {
        KiwiOccurrences = quince_kiwi_occurrences(Str, Str) -> I64, Reads;
        KiwiTrimSide = quince_kiwi_trim_side(Str, Bool) -> Str, Reads;
        KiwiReversed = quince_kiwi_reversed(Str) -> Str, Reads;
        KiwiCodePoint = quince_kiwi_code_point(Str) -> I64, Reads, raises;
        KiwiLines = quince_kiwi_lines(Str) -> Pointer, Reads;
        KiwiDecode = quince_kiwi_decode(Str) -> Str, Reads;
    }
    kiwi::tasks {
        KiwiTaskStart = quince_kiwi_task_start(Dyn) -> I64, Any, raises, spawns;
        KiwiTaskAwait = quince_kiwi_task_await(I64) -> Dyn, Any, raises, blocks;
        KiwiTaskStatus = quince_kiwi_task_status(I64) -> Str, Reads, blocks;
        KiwiTaskResult = quince_kiwi_task_result(I64) -> Dyn, Any, blocks;
        KiwiTaskList = quince_kiwi_task_list() -> Dyn, Reads;
        KiwiTasksAreRunning = quince_kiwi_tasks_are_running() -> Bool, Reads, blocks;
        KiwiAwaitTasks = quince_kiwi_await_tasks() -> Unit, Reads, blocks;
        KiwiSleep = quince_kiwi_sleep(I64) -> Unit, Reads, blocks;
        KiwiChannelNew = quince_kiwi_channel_new(I64) -> Dyn, Reads;
        KiwiChannelSend = quince_kiwi_channel_send(Dyn, Dyn) -> Unit, Any, raises, blocks;
        KiwiChannelReceive = quince_kiwi_channel_receive(Dyn, Bool) -> Dyn, Any, raises, blocks;
        KiwiChannelClose = quince_kiwi_channel_close(Dyn) -> Unit, Any, raises;
        KiwiMutexNew = quince_kiwi_mutex_new() -> Dyn, Reads;
        KiwiMutexAcquire = quince_kiwi_mutex_acquire(Dyn, I64) -> Bool, Any, raises, blocks;
        KiwiMutexRelease = quince_kiwi_mutex_release(Dyn, Bool) -> Unit, Any, raises;
    }
    kiwi::terminal {
        KiwiNextLine = quince_kiwi_next_line() -> Pointer, Any, blocks;
        KiwiIsInputEmpty = quince_kiwi_is_input_empty() -> Bool, Any, blocks;
        KiwiTerminalSize = quince_kiwi_terminal_size(Bool) -> I64, Any;
        KiwiReadKey = quince_kiwi_read_key() -> Str, Any, blocks;
    }
    kiwi::text {
        KiwiText = quince_kiwi_text(Dyn) -> Str, Inspects, raises;
        KiwiPretty = quince_kiwi_pretty(Dyn) -> Str, Inspects, raises;
        KiwiPlaceholder = quince_kiwi_placeholder(Str) -> Str, Reads;
    }
    kiwi::traps {
        KiwiTrapSignal = quince_kiwi_trap_signal(Str, Bool) -> Unit, Reads;
        KiwiTakeSignal = quince_kiwi_take_signal(Str) -> Bool, Reads;
    }
    klar {
        KlarFailure = quince_klar_failure() -> I32, Reads;
        KlarFailureMessage = quince_klar_failure_message() -> Str, Reads;
    }
    klar::processes {
        KlarRun = quince_klar_run(Str, Pointer, Pointer, Pointer) -> I32, Any, blocks;
        KlarStart = quince_klar_start(Str, Pointer, Pointer, Pointer) -> I32, Any;
        KlarPoll = quince_klar_poll(I32, Pointer) -> I32, Any, blocks;
        KlarReadOutput = quince_klar_read_output(I32, I32) -> Str, Reads, blocks;
        KlarFinish = quince_klar_finish(I32, Pointer, Pointer) -> I32, Any, blocks;
    }
    klar::sockets {
        KlarListen = quince_klar_listen(Str, I32) -> I32, Reads, blocks;
        KlarConnect = quince_klar_connect(Str, I32) -> I32, Reads, blocks;
        KlarAccept = quince_klar_accept(I32) -> I32, Reads, blocks;
        KlarReceive = quince_klar_receive(I32, I32) -> Str, Reads, blocks;
        KlarSend = quince_klar_send(I32, Str) -> I32, Reads, blocks;
        KlarSetWaits = quince_klar_set_waits(I32, Bool) -> Unit, Reads;
        KlarCloseSocket = quince_klar_close_socket(I32) -> Unit, Reads;
        KlarBind = quince_klar_bind(Str, I32) -> I32, Reads, blocks;
        KlarSendTo = quince_klar_send_to(I32, Str, Str, I32) -> I32, Reads, blocks;
        KlarReceiveFrom = quince_klar_receive_from(I32, I32, Pointer, Pointer) -> Str, Any, blocks;
        KlarLookUp = quince_klar_look_up(Str) -> Str, Reads, blocks;
    }
    klar::streams {
        KlarFlushFiles = quince_klar_flush_files() -> Unit, Reads;
        KlarFileOpen = quince_klar_file_open(Str, Str) -> I32, Reads;
        KlarFileRead = quince_klar_file_read(I32, I64) -> Str, Reads, blocks;
        KlarFileWrite = quince_klar_file_write(I32, Str) -> I32, Reads;
        KlarFileFlush = quince_klar_file_flush(I32) -> Unit, Reads;
        KlarFileClose = quince_klar_file_close(I32) -> Unit, Reads;
    }
    klar::system {
        KlarReadFile = quince_klar_read_file(Str) -> Str, Reads;
        KlarWriteFile = quince_klar_write_file(Str, Str, Bool) -> Unit, Reads;
        KlarCreateFolder = quince_klar_create_folder(Str, Bool) -> Unit, Reads;
        KlarRemove = quince_klar_remove(Str, Bool) -> Unit, Reads;
        KlarListFolder = quince_klar_list_folder(Str) -> Pointer, Reads;
        KlarInspect = quince_klar_inspect(Str, Pointer, Pointer, Pointer) -> Bool, Any;
        KlarVariable = quince_klar_variable(Str) -> Pointer, Reads;
        KlarSetVariable = quince_klar_set_variable(Str, Str) -> Unit, Reads;
        KlarNow = quince_klar_now() -> I64, Reads;
    }
    klar::text {
        KlarCharacters = quince_klar_characters(Str) -> Pointer, Reads;
        KlarChangeCase = quince_klar_change_case(Str, Bool) -> Str, Reads;
        KlarTrim = quince_klar_trim(Str) -> Str, Reads;
        KlarByteString = quince_klar_byte_string(U8) -> Str, Reads;
        KlarAppendText = quince_klar_append_text(Pointer, Str) -> Unit, Any;
        KlarParseFloat = quince_klar_parse_float(Str, Pointer) -> Bool, Any;
    }
    mochi::big {
        MochiBigintArithmetic = quince_mochi_bigint_arithmetic(Pointer, Pointer, U8) -> Pointer, Reads, raises;
        MochiBigratArithmetic = quince_mochi_bigrat_arithmetic(Pointer, Pointer, U8) -> Pointer, Reads, raises;
        MochiBigintCompare = quince_mochi_bigint_compare(Pointer, Pointer) -> I64, Reads;
        MochiBigratCompare = quince_mochi_bigrat_compare(Pointer, Pointer) -> I64, Reads;
        MochiBigintFromInt = quince_mochi_bigint_from_int(I64) -> Pointer, Reads;
        MochiNumerator = quince_mochi_numerator(Pointer) -> Pointer, Reads;
        MochiDenominator = quince_mochi_denominator(Pointer) -> Pointer, Reads;
        MochiRound = quince_mochi_round(F64, I64) -> F64, None;
    }
    mochi::compare {
        MochiEqual = quince_mochi_equal(Dyn, Dyn) -> Bool, Reads;
        MochiHash = quince_mochi_hash(Dyn) -> I64, Reads;
        MochiCompare = quince_mochi_compare(Dyn, Dyn) -> F64, Reads, raises;
    }
    mochi::convert {
        MochiConvert = quince_mochi_convert(Dyn, Pointer, Pointer, Bool) -> Unit, Any, raises;
        MochiConforms = quince_mochi_conforms(Dyn, Pointer) -> Bool, Any, raises;
        MochiMismatch = quince_mochi_mismatch(Dyn, Str) -> Never, Any, raises;
    }
    mochi::datasets {
        MochiLoad = quince_mochi_load(Pointer, Str, Dyn) -> Pointer, Any, raises, blocks;
        MochiSave = quince_mochi_save(Pointer, Str, Dyn) -> Unit, Reads, raises;
    }
    mochi::dynamic {
        MochiArithmetic = quince_mochi_arithmetic(Dyn, Dyn, U8) -> Dyn, Any, raises;
        MochiItem = quince_mochi_item(Dyn, Dyn) -> Dyn, Any, raises;
        MochiSetItem = quince_mochi_set_item(Dyn, Dyn, Dyn) -> Unit, Any, raises;
        MochiItems = quince_mochi_items(Dyn) -> Pointer, Any, raises;
        MochiLength = quince_mochi_length(Dyn) -> I64, Reads, raises;
        MochiSlice = quince_mochi_slice(Dyn, I64, I64) -> Dyn, Any, raises;
        MochiReverse = quince_mochi_reverse(Dyn) -> Dyn, Any, raises;
        MochiContains = quince_mochi_contains(Dyn, Dyn) -> Bool, Any, raises;
        MochiTruth = quince_mochi_truth(Dyn) -> Bool, Reads;
        MochiTypeOf = quince_mochi_type_of(Dyn) -> Str, Reads;
    }
    mochi::fetch {
        MochiFetch = quince_mochi_fetch(Pointer, Str, Dyn) -> Pointer, Any, raises, blocks;
    }
    mochi::lists {
        MochiListCopy = quince_mochi_list_copy(Pointer, I64, I64) -> Pointer, Any;
        MochiListExtend = quince_mochi_list_extend(Pointer, Pointer) -> Unit, Any;
        MochiListSlice = quince_mochi_list_slice(Pointer, I64, I64) -> Pointer, Any;
        MochiSliceEnd = quince_mochi_slice_end(I64) -> I64, None;
        MochiReversed = quince_mochi_reversed(Pointer) -> Pointer, Any;
        MochiRange = quince_mochi_range(I64, I64, I64, Bool) -> Pointer, Reads, raises;
        MochiDistinct = quince_mochi_distinct(Pointer) -> Pointer, Any;
        MochiUnion = quince_mochi_union(Pointer, Pointer) -> Pointer, Any;
        MochiIntersect = quince_mochi_intersect(Pointer, Pointer) -> Pointer, Any;
        MochiExcept = quince_mochi_except(Pointer, Pointer) -> Pointer, Any;
        MochiSortPositions = quince_mochi_sort_positions(Pointer, Pointer, Bool) -> Pointer, Reads;
        MochiKeys = quince_mochi_keys(Pointer) -> Pointer, Any;
        MochiValues = quince_mochi_values(Pointer) -> Pointer, Any;
    }
    mochi::sets {
        MochiSetUnion = quince_mochi_set_union(Pointer, Pointer) -> Pointer, Any, raises;
        MochiSetIntersect = quince_mochi_set_intersect(Pointer, Pointer) -> Pointer, Any, raises;
        MochiSetExcept = quince_mochi_set_except(Pointer, Pointer) -> Pointer, Any, raises;
    }
    mochi::show {
        MochiShow = quince_mochi_show(Dyn) -> Str, Reads;
        MochiStr = quince_mochi_str(Dyn) -> Str, Reads;
        MochiFloatToStr = quince_mochi_float_to_str(F64) -> Str, Reads;
        MochiToJson = quince_mochi_to_json(Dyn) -> Str, Reads, raises;
        MochiPrintJson = quince_mochi_print_json(Dyn) -> Unit, Reads, raises;
    }
    mochi::strings {
        MochiCharacter = quince_mochi_character(Str, I64) -> Str, Reads, raises;
        MochiStrSlice = quince_mochi_str_slice(Str, I64, I64) -> Str, Reads;
        MochiIndexOf = quince_mochi_index_of(Str, Str) -> I64, Reads;
        MochiPadStart = quince_mochi_pad_start(Str, I64, Str) -> Str, Reads;
        MochiParseInt = quince_mochi_parse_int(Str, I64) -> I64, Reads, raises;
    }
    mochi::system {
        MochiPanic = quince_mochi_panic(Str) -> Never, Any, raises;
        MochiMessage = quince_mochi_message(Dyn) -> Str, Reads;
        MochiNow = quince_mochi_now() -> I64, Reads;
        MochiAllocated = quince_mochi_allocated() -> I64, Any;
        MochiReportBench = quince_mochi_report_bench(Str, I64, I64) -> Unit, Any, raises;
        MochiInput = quince_mochi_input() -> Str, Reads, blocks;
        MochiReadFile = quince_mochi_read_file(Str) -> Dyn, Reads, raises;
        MochiWriteFile = quince_mochi_write_file(Str, Str) -> Unit, Reads, raises;
        MochiSha256 = quince_mochi_sha256(Dyn) -> Pointer, Reads, raises;
    }
    neko {
        NekoOrder = quince_neko_order(Dyn, Dyn) -> I64, Reads;
        NekoCall = quince_neko_call(Dyn, Dyn, Pointer) -> Dyn, Any, raises;
        NekoFailure = quince_neko_failure(Str) -> Never, Any, raises;
        NekoWrapFloat = quince_neko_wrap_float(F64) -> I32, None;
        NekoSetByte = quince_neko_set_byte(Str, I64, U8) -> Bool, Any;
    }
    neko::builtins {
        NekoBuiltin = quince_neko_builtin(Str) -> Pointer, Any;
    }
    neko::fields {
        NekoNameFields = quince_neko_name_fields(Str) -> Unit, Any;
        NekoResolve = quince_neko_resolve(Dyn, I32) -> Dyn, Any, raises;
    }
    neko::hash_table {
        NekoHashGet = quince_neko_hash_get(Dyn, Dyn) -> Dyn, Any, raises;
        NekoHashHas = quince_neko_hash_has(Dyn, Dyn) -> Bool, Any, raises;
        NekoHashSet = quince_neko_hash_set(Dyn, Dyn, Dyn) -> Bool, Any, raises;
    }
    neko::library::optional {
        NekoLinkProcesses = quince_neko_link_processes() -> Unit, Any;
        NekoLinkSockets = quince_neko_link_sockets() -> Unit, Any;
        NekoLinkRegexp = quince_neko_link_regexp() -> Unit, Any;
        NekoLinkXml = quince_neko_link_xml() -> Unit, Any;
        NekoLinkUnicode = quince_neko_link_unicode() -> Unit, Any;
        NekoLinkZlib = quince_neko_link_zlib() -> Unit, Any;
        NekoLinkSqlite = quince_neko_link_sqlite() -> Unit, Any;
        NekoLinkSsl = quince_neko_link_ssl() -> Unit, Any;
    }
    neko::loader {
        NekoLoadStandard = quince_neko_load_standard(Dyn, Dyn) -> Dyn, Any, raises, spawns;
        NekoLoadPrimitive = quince_neko_load_primitive(Dyn, Dyn) -> Dyn, Any, raises, spawns;
        NekoArguments = quince_neko_arguments() -> Dyn, Any;
        NekoExports = quince_neko_exports() -> Dyn, Any, raises;
        NekoLoader = quince_neko_loader() -> Dyn, Any, raises, spawns;
    }
    neko::stacks {
        NekoCallStack = quince_neko_call_stack() -> Pointer, Reads, raises;
        NekoExceptionStack = quince_neko_exception_stack() -> Pointer, Reads, raises;
        NekoWatchRaises = quince_neko_watch_raises() -> Unit, Reads;
        NekoNoteCatch = quince_neko_note_catch() -> Unit, Reads, raises;
    }
    neko::text {
        NekoText = quince_neko_text(Dyn) -> Str, Inspects, raises;
        NekoConcat = quince_neko_concat(Dyn, Dyn) -> Str, Inspects, raises;
        NekoParseInt = quince_neko_parse_int(Str) -> Dyn, Reads;
        NekoParseFloat = quince_neko_parse_float(Str) -> Dyn, Reads;
    }
}
