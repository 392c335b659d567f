using DscRouter.Benchmarks;

switch (args)
{
    case ["provisioning", .. var rest] when Count(rest, 1_000_000) is { } records:
        await new ProvisioningBenchmark(records).RunAsync();
        return 0;
    case ["bindings", .. var rest] when Count(rest, 5_000_000) is { } sessions:
        new BindingBenchmark(sessions).Run();
        return 0;
    case ["transports"]:
        await TransportBenchmark.RunAsync();
        return 0;
    default:
        Console.Error.WriteLine(
            "usage: dotnet run --project load-tests/DscRouter.Benchmarks -- provisioning [RECORDS] | bindings [COUNT] | transports");
        return 2;
}

static int? Count(string[] words, int byDefault) => words switch
{
    [] => byDefault,
    [var word] when int.TryParse(word, out var count) && count is >= 100 and <= 100_000_000 => count,
    _ => null,
};
