import com.sun.jna.Library;
import com.sun.jna.Native;
import com.sun.jna.Pointer;
import com.sun.jna.ptr.IntByReference;
import com.sun.jna.ptr.PointerByReference;
import java.util.Map;

/** Calls the C library through JNA, to count the models with some features: Count MODEL [FEATURE...] */
public final class Count {
  /** The functions of lambda_dd.h that are needed here. A size_t is a long on a 64-bit system. */
  interface LambdaDd extends Library {
    int ldd_compile_file(String path, Pointer limits, PointerByReference diagram);

    int ldd_find(Pointer diagram, String name, IntByReference literal);

    int ldd_count(Pointer diagram, int[] assumptions, long length, PointerByReference count);

    void ldd_free(Pointer diagram);

    void ldd_free_string(Pointer string);

    String ldd_last_error();
  }

  private static final LambdaDd LDD =
      Native.load("lambda_dd", LambdaDd.class, Map.of(Library.OPTION_STRING_ENCODING, "UTF-8"));

  private Count() {}

  private static void check(int status) {
    if (status != 0) {
      throw new IllegalArgumentException(LDD.ldd_last_error());
    }
  }

  public static void main(String[] arguments) {
    if (arguments.length == 0) {
      throw new IllegalArgumentException("usage: Count MODEL [FEATURE...]");
    }
    var diagram = new PointerByReference();
    check(LDD.ldd_compile_file(arguments[0], null, diagram));
    try {
      var chosen = new int[arguments.length - 1];
      for (int at = 0; at < chosen.length; at++) {
        var literal = new IntByReference();
        check(LDD.ldd_find(diagram.getValue(), arguments[at + 1], literal));
        chosen[at] = literal.getValue();
      }
      var count = new PointerByReference();
      check(LDD.ldd_count(diagram.getValue(), chosen, chosen.length, count));
      System.out.println(count.getValue().getString(0));
      LDD.ldd_free_string(count.getValue());
    } finally {
      LDD.ldd_free(diagram.getValue());
    }
  }
}
