package reference;

import java.nio.file.Files;
import java.nio.file.Paths;
import org.jasypt.encryption.StringEncryptor;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;

/** Prints each line of plain.txt, encrypted as the jasypt.encryptor.* keys say. */
@SpringBootApplication
public class Main {
    public static void main(String[] args) throws Exception {
        StringEncryptor encryptor = SpringApplication.run(Main.class, args).getBean(StringEncryptor.class);
        for (String line : Files.readAllLines(Paths.get("plain.txt"))) {
            System.out.println("ENC(" + encryptor.encrypt(line) + ")");
        }
    }
}
