using CsCheck;
using DfmPipeline.Core;
using DfmPipeline.Storage.Server;
using Npgsql;

namespace DfmPipeline.Storage.Tests.Server;

public sealed class DatabaseAddressTests
{
    [Theory]
    [InlineData("postgres://ann:pw@db:6000/now", "Host=db;Port=6000;Username=ann;Password=pw;Database=now")]
    [InlineData("postgresql://db", "Host=db;Port=5432")]
    [InlineData("postgres://ann:p@w:#@[::1]:6000/now", "Host=::1;Port=6000;Username=ann;Password=p@w:#;Database=now")]
    [InlineData("postgres://a:1,b/now?target_session_attrs=read-write", "Host=a:1,b:5432;Database=now;Target Session Attributes=read-write")]
    [InlineData("postgres:///now?host=%2Frun%2Fpg&user=ann", "Host=/run/pg;Port=5432;Username=ann;Database=now")]
    [InlineData("postgres://db?sslmode=verify-full&connect_timeout=3", "Host=db;Port=5432;SSL Mode=VerifyFull;Timeout=3")]
    [InlineData(" Server=db;User Id=ann\n", "Host=db;Username=ann")]
    public void An_address_is_a_url_or_a_connection_string(string given, string expected) =>
        Assert.Equal(new NpgsqlConnectionStringBuilder(expected).ConnectionString.Split(';').Order(), Read(("DFM_DATABASE", given)).ConnectionString.Split(';').Order());

    [Fact]
    public void Any_escaped_password_arrives_unchanged() => Gen.String[Gen.Char[" ;=\"'@:/?#%&+aé"], 1, 12].Sample(
        password => Read(("DFM_DATABASE", $"postgres://ann:{Uri.EscapeDataString(password)}@db/now")).Password == password, seed: "0000000000a1", threads: 1);

    [Theory]
    [InlineData("DFM_DATABASE", "Host=db;Password=a;hunter2=b")]
    [InlineData("DFM_DATABASE", "Host=db;Port=hunter2")]
    [InlineData("DFM_DATABASE", "Password=hunter2")]
    [InlineData("DFM_DATABASE", "hunter2")]
    [InlineData("DFM_DATABASE", "mysql://ann:hunter2@db/now")]
    [InlineData("DFM_DATABASE", "postgres://ann:12/hunter2@db/now")]
    [InlineData("DFM_DATABASE", "postgres://ann:12?hunter2@db/now")]
    [InlineData("DFM_DATABASE", "postgres://ann:hunter2")]
    [InlineData("DFM_DATABASE", "postgres://db?sslmode=hunter2")]
    [InlineData("DFM_DATABASE_FILE", "postgres://ann:hunter2@db/now")]
    public void A_faulty_address_is_refused_without_being_shown(string variable, string given)
    {
        var fault = Assert.Throws<InputException>(() => Read((variable, given)));

        Assert.Contains(variable, fault.Message);
        Assert.DoesNotContain("hunter2", fault.ToString());
    }

    [Fact]
    public void The_address_and_the_password_may_come_from_files()
    {
        using var folder = new TempFolder();

        var address = Read(("DFM_DATABASE_FILE", folder.Write("url", "postgres://ann@db/now\r\n")), ("DFM_DATABASE_PASSWORD_FILE", folder.Write("password", "a;b /\n")));

        Assert.Equal(("db", "now", "a;b /"), (address.Host, address.Database, address.Password));
    }

    [Fact]
    public void An_empty_file_or_two_addresses_never_fall_back_to_the_private_server()
    {
        using var folder = new TempFolder();

        Assert.Throws<InputException>(() => Read(("DFM_DATABASE_FILE", folder.Write("empty", "\n"))));
        Assert.Throws<InputException>(() => Read(("DFM_DATABASE", "Host=a"), ("DFM_DATABASE_FILE", folder.Write("url", "Host=b"))));
    }

    private static NpgsqlConnectionStringBuilder Read(params (string Name, string Value)[] environment) =>
        new(DatabaseAddress.Configured(name => environment.FirstOrDefault(variable => variable.Name == name).Value));
}
