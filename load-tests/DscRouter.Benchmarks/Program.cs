using DscRouter.Benchmarks;

if (args is not ["provisioning", .. var rest] || !int.TryParse(rest.SingleOrDefault() ?? "1000000", out var records) || records < 100)
{
    Console.Error.WriteLine("usage: dotnet run --project load-tests/DscRouter.Benchmarks -- provisioning [RECORDS]");
    return 2;
}

await new ProvisioningBenchmark(records).RunAsync();
return 0;
