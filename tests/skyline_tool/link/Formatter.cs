// Serializes and reads messages of the legacy pipe's shape with a real BinaryFormatter. Build it as SkylineTool.exe.
using System.Reflection;
using System;
using System.IO;
using System.Runtime.Serialization.Formatters.Binary;

[assembly: AssemblyVersion("1.0.0.0")]

namespace SkylineTool
{
    public class RemoteBase
    {
        [Serializable]
        public class RemoteInvoke
        {
            public string MethodName { get; set; }
            public object[] Arguments { get; set; }
        }

        [Serializable]
        public class RemoteResponse
        {
            public object ReturnValue { get; set; }
            public Exception Exception { get; set; }
        }
    }

    [Serializable]
    public class LocatorException : Exception
    {
        public LocatorException(string message) : base(message, new FormatException("deeper")) { }
        protected LocatorException(System.Runtime.Serialization.SerializationInfo info,
            System.Runtime.Serialization.StreamingContext context) : base(info, context) { }
    }

    public static class Program
    {
        public static string Echo(string first, string second) { return first + "|" + second; }
        public static void Nothing() { }
        public static object Mixed() { return new object[] { 1, 2.5, true, 'é', null, null, new[] { "a" }, new int[2, 1] }; }
        public static void Fail(string message)
        {
            var error = new LocatorException(message);
            error.Data["row"] = 3;
            throw error;
        }

        // Arguments: the request to read, where to write it again, and where to write the response.
        public static void Main(string[] paths)
        {
            var call = (RemoteBase.RemoteInvoke) new BinaryFormatter().Deserialize(new MemoryStream(File.ReadAllBytes(paths[0])));
            var response = new RemoteBase.RemoteResponse();
            try { response.ReturnValue = typeof(Program).GetMethod(call.MethodName).Invoke(null, call.Arguments); }
            catch (Exception error) { response.Exception = error; }
            using (var file = File.Create(paths[1])) new BinaryFormatter().Serialize(file, call);
            using (var file = File.Create(paths[2])) new BinaryFormatter().Serialize(file, response);
        }
    }
}
